import tempfile
import unittest
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import butter, correlate, lfilter

from bench.quality.conditions import from_model, from_table, from_trace
from bench.quality.errors import InputError
from bench.quality.protocol import SAMPLE_RATES, Link, Trial
from bench.quality.results import Results, read_results, write_results
from bench.quality.scoring import score
from bench.quality.speech import Clip, find_clips, load_speech, to_samples
from bench.quality.systems import System, parse_system

NOISE = to_samples(lfilter(*butter(2, 0.3), np.random.default_rng(1).normal(0, 4000, 19200)))
CLIPS = [Clip(name, Path(), 0, 4 * 320) for name in "ab"]


class InAFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name


class Links(unittest.TestCase):
    def test_every_codec_lines_up_with_its_input(self):
        for link in [*map(Link, SAMPLE_RATES), Link("ilbc", 30), Link("ilbc", 40)]:
            with self.subTest(link):
                lost = np.zeros(link.count_packets(len(NOISE)), bool)
                clean, decoded = link.run(link.prepare(NOISE), System("silence"), lost).aligned()
                self.assertEqual(correlate(decoded, clean).argmax(), len(clean) - 1)

    def test_exactly_the_marked_packets_are_lost(self):
        lost = np.arange(120) % 7 == 0
        trial = Link("pcm", 10).run(NOISE, System("silence"), lost)
        np.testing.assert_array_equal(trial.decoded, np.where(np.repeat(lost, 160), 0, NOISE))

    def test_systems(self):
        self.assertEqual(parse_system("auto,next,model=a=b,label=x"), System("auto", "next", model="a=b", label="x"))
        self.assertRaisesRegex(InputError, "'nxt'", parse_system, "auto,nxt")
        self.assertRaisesRegex(InputError, "concealment must be one of", Link().check, System("magic"))


class Speech(InAFolder):
    def test_any_rate_becomes_16_khz_mono(self):
        wave = 0.5 * np.sin(2 * np.pi * 440 * np.arange(44100) / 44100)
        soundfile.write(self.folder / "a.flac", np.stack([wave, 0 * wave], axis=1), 44100)
        expected = 8192 * np.sin(2 * np.pi * 440 * np.arange(16000) / 16000)
        np.testing.assert_allclose(load_speech(self.folder / "a.flac")[50:-50], expected[50:-50], atol=30)

    def test_long_files_are_cut_and_voices_take_turns(self):
        for name, seconds in (("a", 25), ("b", 11), ("c", 0.5), ("d", 17)):
            (self.folder / f"{name}.g722").write_bytes(bytes(int(8000 * seconds)))
        clips = find_clips(self.folder, limit=5)
        self.assertEqual([clip.name for clip in clips], ["a@0s", "b", "d@0s", "a@8s", "d@8s"])
        self.assertEqual(len(clips[3].load()), 128000)

    def test_a_clip_is_that_part_of_the_whole_file(self):
        soundfile.write(self.folder / "a.wav", np.resize(NOISE, 25 * 11025), 11025)
        clip = find_clips(self.folder)[1]
        np.testing.assert_array_equal(clip.load(), load_speech(clip.path)[128000:256000])

    def test_a_damaged_file_is_named(self):
        self.write("broken.wav", "not audio")
        self.assertRaisesRegex(InputError, "broken.wav cannot be read", find_clips, self.folder)


class Conditions(InAFolder):
    def test_a_trace_runs_on_through_the_clips(self):
        condition = from_trace(self.write("call.txt", "1\n0\n0\n"), CLIPS, Link())
        np.testing.assert_array_equal(condition.losses, [[1, 0, 0, 1], [0, 0, 1, 0]])

    def test_a_model_depends_on_the_seed_and_the_clip_alone(self):
        clips = [Clip(name, Path(), 0, 320 * 5000) for name in "ab"]
        both = from_model("ge10", clips, Link())
        self.assertAlmostEqual(both.loss_percent, 10, delta=2)
        np.testing.assert_array_equal(both.losses[1], from_model("ge10", clips[1:], Link()).losses[0])
        self.assertTrue((both.losses[0] != both.losses[1]).any())
        self.assertTrue((both.losses[0] != from_model("ge10", clips, Link(), seed=2).losses[0]).any())

    def test_a_table_as_a_spreadsheet_saves_it(self):
        text = "\ufeffcodec ptime condition clip lost\r\ng722 20 x b 0011\r\ng722 20 x a 1000\r\ng722 10 x a 1\r\n"
        path = self.write("patterns.tsv", text.replace(" ", "\t"))
        (condition,) = from_table(path, None, CLIPS, Link("pcm"))
        np.testing.assert_array_equal(condition.losses, [[1, 0, 0, 0], [0, 0, 1, 1]])
        self.assertRaisesRegex(InputError, "each of 8 packets", from_table, path, None, CLIPS, Link("g722", 10))
        self.assertRaisesRegex(InputError, "no condition y", from_table, path, ["y"], CLIPS, Link())

        path.write_text("Losses\n" + text[1:].replace(" ", "; ").replace("clip", "Clip"), encoding="utf-16")
        np.testing.assert_array_equal(from_table(path, None, CLIPS, Link())[0].losses, condition.losses)


class Scores(InAFolder):
    RESULTS = Results(
        Link(), list("abc"), {"x": 5.0}, ["p", "q"], ["pesq"], np.array([[[[1, 3, 9]], [[2, 4, np.nan]]]])
    )

    def test_a_clip_without_a_score_is_left_out_for_every_system(self):
        self.assertEqual(self.RESULTS.estimate("x", "p", "pesq").mean, 2)

    def test_differences_are_paired(self):
        self.assertEqual(self.RESULTS.estimate("x", "q", "pesq", baseline="p"), (1, 0))

    def test_the_file_keeps_every_score_and_has_a_version(self):
        path = self.folder / "results.json"
        write_results(self.RESULTS, path)
        np.testing.assert_array_equal(read_results(path).scores, self.RESULTS.scores)
        text = path.read_text()
        newer = self.write("newer.json", text.replace('"version": 1', '"version": 2'))
        self.assertRaisesRegex(InputError, "version 2", read_results, newer)
        self.assertRaisesRegex(InputError, "damaged", read_results, self.write("cut.json", text[:-9]))

    def test_the_cache_follows_the_samples(self):
        for error in (2, 3, 2):
            self.assertEqual(score(Trial(NOISE, NOISE + error, 16000), "mse", self.folder), error**2)
        self.assertEqual(len(list(self.folder.iterdir())), 2)

    def test_silence_has_no_pesq(self):
        self.assertTrue(np.isnan(score(Trial(0 * NOISE, NOISE, 16000), "pesq")))
