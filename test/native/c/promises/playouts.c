// Calls on simulated time. A packet's payload starts with its index, so that each turn shows which packet it is.
#include "harness.h"

enum {
  NUMBERED = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP,
  PACKET_MS = 20,
  PACKET_SAMPLES = 160,
  MOST_PACKETS = 4000,
  FILL = -1,
};

#define FOR_EACH_TIMED_CONSUMER(name) for (voxmend_consumer name = 0; name < VOXMEND_CONSUMER_TICKS; name++)

typedef struct {
  int index;
  double at_ms;
  voxmend_packet packet;
} arrival;

typedef struct {
  /** Or FILL. */
  int index;
  double at_ms;
  /** For a fill: the first packet of `next`, how many follow in it, and how many packets of the gap are left. */
  int next, next_packets, packets_before_next;
} given;

static voxmend_playout *playout;

static arrival arrivals[2 * MOST_PACKETS];
static given turns[2 * MOST_PACKETS];
static int arrival_count, turn_count, fill_count;
/** Packet 0 of the sender has these. Both numbers wrap early in the call. */
static voxmend_packet sender;
/** The host does nothing from the first of these times to the second. */
static double stall_from_ms, stall_until_ms;

static void begin(voxmend_consumer chosen) {
  const voxmend_config config = voxmend_default_config(VOXMEND_CODEC_PCMU);
  voxmend_playout_destroy(playout);
  CHECK_EQUAL(voxmend_playout_create(&config, &playout), VOXMEND_OK);
  CHECK_EQUAL(voxmend_playout_set_consumer(playout, chosen), VOXMEND_OK);
  sender = (voxmend_packet){.bytes = PACKET_SAMPLES, .flags = NUMBERED, .ssrc = 7, .timestamp = -4000, .sequence = -12};
  arrival_count = turn_count = fill_count = 0;
  stall_from_ms = stall_until_ms = -1;
}

static void send_late(int index, double late_ms) {
  arrival next = {index, index * PACKET_MS + late_ms, sender};
  next.packet.sequence += index;
  next.packet.timestamp += index * PACKET_SAMPLES;
  int place = arrival_count++;
  for (; place > 0 && arrivals[place - 1].at_ms > next.at_ms; place--) arrivals[place] = arrivals[place - 1];
  arrivals[place] = next;
}

static void send_run(int from, int until) {
  for (int index = from; index < until; index++) send_late(index, 0);
}

static int index_in(const uint8_t *payload) { return payload[0] | payload[1] << 8; }

static bool take(int64_t now_us) {
  voxmend_turn turn;
  const int taken = voxmend_playout_take(playout, now_us, &turn);
  CHECK(taken == 0 || taken == 1);
  if (!taken) return false;
  CHECK(turn.samples == PACKET_SAMPLES && turn_count < (int)COUNT(turns));
  turns[turn_count++] = (given){
      turn.packet.payload ? index_in(turn.packet.payload) : FILL,
      now_us / 1000.0,
      turn.next ? index_in(turn.next) : FILL,
      turn.next_bytes / PACKET_SAMPLES,
      turn.samples_before_next / PACKET_SAMPLES,
  };
  for (size_t n = 1; n < turn.next_bytes / PACKET_SAMPLES; n++) {
    CHECK_EQUAL(index_in(turn.next + n * PACKET_SAMPLES), index_in(turn.next) + (int)n);
  }
  fill_count += !turn.packet.payload;
  return true;
}

static void put(const arrival *next, int64_t now_us) {
  const uint8_t payload[PACKET_SAMPLES] = {next->index, next->index >> 8};
  voxmend_packet packet = next->packet;
  packet.payload = payload;
  CHECK(voxmend_playout_put(playout, &packet, now_us) >= 0);
}

static int64_t after_stall(int64_t time_us) {
  return time_us >= stall_from_ms * 1000 && time_us < stall_until_ms * 1000 ? (int64_t)(stall_until_ms * 1000)
                                                                            : time_us;
}

/** A host with a timer, which after a stall finds its timer before its socket. It stops at `end_ms`. */
static void run(double end_ms) {
  for (int sent = 0, steps = 0;; steps++) {
    CHECK(steps < 20 * MOST_PACKETS);
    const int64_t wake_us = after_stall(voxmend_playout_wake_us(playout));
    const int64_t arrival_us = sent < arrival_count ? after_stall(arrivals[sent].at_ms * 1000) : VOXMEND_NEVER;
    const int64_t now_us = wake_us < arrival_us ? wake_us : arrival_us;
    if (now_us > end_ms * 1000) break;
    if (arrival_us < wake_us || (arrival_us == wake_us && now_us != stall_until_ms * 1000))
      put(&arrivals[sent++], now_us);
    take(now_us);
  }
  arrival_count = 0;
}

static voxmend_playout_counts counts(void) {
  voxmend_playout_counts result;
  CHECK_EQUAL(voxmend_playout_stats(playout, &result), VOXMEND_OK);
  return result;
}

static const given *turn_of(int index) {
  for (int n = 0; n < turn_count; n++) {
    if (turns[n].index == index) return &turns[n];
  }
  return NULL;
}

static double delay_ms(int index) {
  CHECK(turn_of(index));
  return turn_of(index)->at_ms - index * PACKET_MS;
}

static int fills_before(int index) {
  CHECK(turn_of(index));
  int fills = 0;
  for (const given *turn = turns; turn < turn_of(index); turn++) fills += turn->index == FILL;
  return fills;
}

/** Returns how many packets were given. */
static int check_order(void) {
  for (int n = 0, latest = -1; n < turn_count; n++) {
    if (turns[n].index == FILL) continue;
    CHECK(turns[n].index > latest);
    latest = turns[n].index;
  }
  return turn_count - fill_count;
}

static double longest_silence_ms(int from_turn) {
  double longest = 0;
  for (int n = from_turn + 1; n < turn_count; n++) {
    if (turns[n].at_ms - turns[n - 1].at_ms > longest) longest = turns[n].at_ms - turns[n - 1].at_ms;
  }
  return longest;
}

static double random_share(void) { return rand() / (RAND_MAX + 1.0); }

/** VOXMEND_TEST_SEEDS makes the seeded tests longer. */
static int seed_count(void) { return getenv("VOXMEND_TEST_SEEDS") ? atoi(getenv("VOXMEND_TEST_SEEDS")) : 30; }

TEST(without_loss_only_a_mixers_packets_are_held_and_for_one_packet) {
  FOR_EACH_TIMED_CONSUMER(each) {
    begin(each);
    for (int index = 0; index < 1000; index++) send_late(index, index * 7 % 16);
    run(1000 * PACKET_MS + 5);
    CHECK(check_order() == 1000 && fill_count == 0);
    for (int index = 0; index < 1000; index++) {
      // It may go a moment early or late with another packet, which saves a wake-up.
      if (each == VOXMEND_CONSUMER_MIXER) CHECK(delay_ms(index) >= PACKET_MS - 5 && delay_ms(index) <= PACKET_MS + 5);
      else CHECK(delay_ms(index) == index * 7 % 16);
    }
  }
}

TEST(on_a_clock_each_piece_of_a_gap_comes_in_its_time_and_the_last_has_next) {
  for (voxmend_consumer each = VOXMEND_CONSUMER_RELAY; each <= VOXMEND_CONSUMER_MIXER; each++) {
    begin(each);
    send_run(0, 10);
    send_run(11, 50);
    send_run(55, 100);
    run(2010);
    CHECK_EQUAL(turn_count, 100);
    CHECK(longest_silence_ms(12) <= 28);
    CHECK(turns[10].next == 11 && turns[53].next == FILL && turns[54].next == 55 && !turns[54].packets_before_next);
    for (int index = 55; index < 99; index++) CHECK(delay_ms(index) == PACKET_MS);
    CHECK(counts().lost_packets == 6 && counts().longest_gap_samples == 5 * PACKET_SAMPLES);
    CHECK(counts().received_packets == 94 && counts().filled_samples == 6 * PACKET_SAMPLES);
  }
}

TEST(a_recorder_gets_a_whole_gap_with_the_distance_to_next_and_the_run_from_there) {
  begin(VOXMEND_CONSUMER_RECORDER);
  send_run(0, 10);
  send_run(13, 15);
  send_run(16, 30);
  send_run(130, 140);
  send_run(500, 510);
  run(20000);
  for (int n = 10; n < 13; n++) {
    CHECK(turns[n].index == FILL && turns[n].next == 13 && turns[n].next_packets == 2);
    CHECK_EQUAL(turns[n].packets_before_next, 12 - n);
  }
  CHECK(delay_ms(13) == 70 && delay_ms(29) == 0);
  CHECK_EQUAL(fills_before(130), 104);
  // A gap of more than 5 s is left out.
  CHECK_EQUAL(fills_before(500), 104);
}

TEST(a_mixer_gets_nothing_late_of_an_outage) {
  begin(VOXMEND_CONSUMER_MIXER);
  send_run(0, 50);
  send_run(150, 200);
  run(4000);
  CHECK_EQUAL(fill_count, VOXMEND_MAX_BLIND_FILL_MS / PACKET_MS + 1);
  CHECK(delay_ms(150) == PACKET_MS && turn_of(150)[-1].next == 150 && counts().lost_packets == 100);
}

static void send_with_network_stalls(int packets) {
  for (int index = 0; index < packets; index++) {
    send_late(index, index % 100 >= 50 && index % 100 < 55 ? (55 - index % 100) * PACKET_MS : 0);
  }
}

TEST(late_packets_are_all_played_and_only_the_first_wait_is_filled) {
  FOR_EACH_TIMED_CONSUMER(each) {
    begin(each);
    send_with_network_stalls(1000);
    run(20100);
    CHECK(check_order() == 1000 && counts().lost_packets == 0);
    CHECK_EQUAL(fill_count, each == VOXMEND_CONSUMER_MIXER ? 4 : 0);
    if (each == VOXMEND_CONSUMER_MIXER) CHECK(longest_silence_ms(60) <= PACKET_MS + 10);
  }
}

TEST(the_hold_shrinks_again_when_packets_have_been_even_for_a_while) {
  begin(VOXMEND_CONSUMER_MIXER);
  send_with_network_stalls(100);
  send_run(100, 2000);
  run(40005);
  CHECK(delay_ms(400) >= 100 && delay_ms(1998) == PACKET_MS && check_order() == 2000);
}

TEST(a_mixers_hold_is_cut_in_one_step) {
  for (int late_ms = 30; late_ms <= 150; late_ms += 12) {
    begin(VOXMEND_CONSUMER_MIXER);
    for (int index = 0; index < 2000; index++) {
      const int left_ms = late_ms - (index - 50) * PACKET_MS;
      send_late(index, index >= 50 && left_ms > 0 ? left_ms : 0);
    }
    run(40005);
    CHECK(delay_ms(400) >= late_ms && delay_ms(1998) == PACKET_MS);
    int cut = 100;
    while (delay_ms(cut) == delay_ms(100)) cut++;
    for (int index = cut; index < 1990; index++) {
      CHECK(turn_of(index)->at_ms == turn_of(cut)->at_ms || delay_ms(index) == PACKET_MS);
    }
  }
}

/** The most by which the turns' times stray from one beat. */
static double stray_ms(void) {
  double least = 0, most = 0;
  for (int n = 0; n < turn_count; n++) {
    const double offset = turns[n].at_ms - turns[0].at_ms - n * PACKET_MS;
    least = offset < least ? offset : least;
    most = offset > most ? offset : most;
  }
  return most - least;
}

TEST(a_mixers_beat_holds_through_losses_and_when_the_path_gets_a_little_longer) {
  begin(VOXMEND_CONSUMER_MIXER);
  for (int index = 0; index < 500; index++) {
    if (index % 50 < 40 || index % 50 > 44) send_late(index, 0);
  }
  run(10005);
  CHECK(turn_count == 500 && stray_ms() <= 1.5);

  // A jitter buffer in front may release its first packets sooner than the rest.
  begin(VOXMEND_CONSUMER_MIXER);
  for (int index = 0; index < 500; index++) send_late(index, index < 3 ? 0 : 14);
  run(10006);
  CHECK(fill_count == 0 && stray_ms() <= 5);
}

TEST(jitter_is_learnt_within_two_seconds_or_two_fills) {
  for (int seed = 0; seed < seed_count(); seed++) {
    FOR_EACH_TIMED_CONSUMER(each) {
      srand(seed);
      begin(each);
      for (int index = 0; index < 1000; index++) send_late(index, 40 * random_share());
      run(20020);
      check_order();
      for (int index = 100; index < 995; index++)
        CHECK(delay_ms(index) <= (each == VOXMEND_CONSUMER_RECORDER ? 40 : 70));
      // A mixer's hold grows only when a packet misses its time, which the very latest may do long after the rest.
      if (each == VOXMEND_CONSUMER_MIXER) CHECK(fills_before(995) <= 2);
      else CHECK_EQUAL(fills_before(995), fills_before(100));
      if (each == VOXMEND_CONSUMER_RECORDER) CHECK_EQUAL(fill_count, 0);
    }
  }
}

TEST(a_stall_of_the_host_fills_nothing_and_leaves_no_delay) {
  FOR_EACH_TIMED_CONSUMER(each) {
    for (int stall_ms = 60; stall_ms <= 3000; stall_ms *= 2) {
      begin(each);
      send_run(0, 10);
      send_run(11, 300);
      stall_from_ms = 1005;
      stall_until_ms = 1005 + stall_ms;
      run(6010);
      CHECK(check_order() == 299 && fill_count == 1);
      CHECK(delay_ms(55 + stall_ms / PACKET_MS) <= PACKET_MS);
    }
  }
}

TEST(clocks_that_differ_and_a_longer_path_leave_at_most_one_packet_of_hold) {
  for (int drift = -1; drift <= 1; drift++) {
    begin(VOXMEND_CONSUMER_MIXER);
    for (int index = 0; index < 3000; index++) {
      if (index != 10) send_late(index, 100 + drift * index * 0.02 + (index >= 500 ? 90 : 0));
    }
    run(60100);
    CHECK(fill_count <= 1 + 4 && counts().lost_packets == 1);
    CHECK(counts().hold_us > 0 && counts().hold_us <= 1000 * (PACKET_MS + 2));
  }
}

TEST(a_pause_is_no_loss_whether_or_not_the_senders_clock_runs) {
  FOR_EACH_TIMED_CONSUMER(each) {
    for (int clock_runs = 0; clock_runs < 2; clock_runs++) {
      begin(each);
      send_run(0, 50);
      sender.sequence -= 100;
      if (!clock_runs) sender.timestamp -= 100 * PACKET_SAMPLES;
      send_run(150, 200);
      run(4005);
      CHECK(check_order() == 100 && counts().lost_packets == 0 && delay_ms(150) <= PACKET_MS);
      CHECK_EQUAL(fill_count, each == VOXMEND_CONSUMER_MIXER ? VOXMEND_MAX_BLIND_FILL_MS / PACKET_MS : 0);
    }
  }
}

TEST(a_key_is_no_loss_whether_its_packets_are_shown_or_hidden) {
  FOR_EACH_TIMED_CONSUMER(each) {
    begin(each);
    send_run(0, 50);
    sender.bytes = 0;
    send_run(50, 250);
    sender.bytes = PACKET_SAMPLES;
    send_run(250, 300);
    run(6005);
    CHECK(check_order() == 100 && fill_count == 0 && counts().lost_packets == 0);

    begin(each);
    sender.flags |= VOXMEND_PACKET_HIDES_EVENTS;
    send_run(0, 50);
    run(1000);
    CHECK_EQUAL(voxmend_playout_pause(playout), VOXMEND_OK);
    // Its last report is sent three times.
    sender.sequence += 2;
    send_run(58, 100);
    run(2005);
    CHECK(check_order() == 92 && fill_count == 0 && counts().lost_packets == 0);
  }
}

TEST(a_pause_gives_all_that_is_held_at_once) {
  begin(VOXMEND_CONSUMER_RECORDER);
  send_run(0, 5);
  send_run(6, 8);
  run(150);
  CHECK_EQUAL(turn_count, 5);
  CHECK_EQUAL(voxmend_playout_pause(playout), VOXMEND_OK);
  while (take(150000)) continue;
  CHECK(turn_count == 8 && voxmend_playout_wake_us(playout) == VOXMEND_NEVER);
}

TEST(a_new_sender_loses_nothing_and_makes_no_gap_wherever_its_numbers_start) {
  static const int jumps[] = {-20000, -30, -5, -1, 1, 5, 30, 20000};
  FOR_EACH_TIMED_CONSUMER(each) {
    for (size_t n = 0; n < 2 * COUNT(jumps); n++) {
      begin(each);
      sender.flags |= VOXMEND_PACKET_HIDES_EVENTS;
      send_run(0, 10);
      send_run(11, 50);
      // With a new SSRC even its timestamps may agree with its numbers. Without one, they must not.
      sender.ssrc += n % 2;
      sender.sequence += jumps[n / 2];
      sender.timestamp += n % 2 ? jumps[n / 2] * PACKET_SAMPLES : 7654321;
      send_run(50, 100);
      run(2010);
      CHECK(check_order() == 99 && fill_count == 1);
    }
  }
}

TEST(late_repeated_and_bad_packets_are_told_apart) {
  begin(VOXMEND_CONSUMER_MIXER);
  send_run(0, 10);
  send_run(11, 50);
  send_late(10, 300);
  send_late(10, 310);
  send_late(20, 1);
  send_late(30, 100);
  run(1010);
  CHECK(check_order() == 49 && counts().late_packets == 1 && counts().repeated_packets == 3);
  voxmend_packet overlong = sender;
  overlong.payload = (const uint8_t *)"";
  overlong.bytes = 100000;
  CHECK_EQUAL(voxmend_playout_put(playout, &overlong, 1010000), VOXMEND_ARRIVAL_REFUSED);
  CHECK_EQUAL(counts().refused_packets, 1);
}

TEST(a_packet_that_comes_again_in_an_outage_is_not_heard_twice) {
  FOR_EACH_TIMED_CONSUMER(each) {
    begin(each);
    send_run(0, 50);
    send_late(47, 400);
    send_run(100, 150);
    run(3010);
    CHECK(check_order() == 100 && counts().repeated_packets == 1);
  }
}

TEST(a_host_with_ticks_gets_one_turn_at_each_with_next) {
  begin(VOXMEND_CONSUMER_TICKS);
  for (int index = 0; index < 500; index++) {
    if (index % 25 < 20 || index % 25 > 22) send_late(index, 0);
  }
  for (int tick = 0, sent = 0; tick <= 500; tick++) {
    const int64_t now_us = 1000 * (tick * PACKET_MS + 5 + tick * 3 % 5);
    while (sent < arrival_count && arrivals[sent].at_ms * 1000 <= now_us) put(&arrivals[sent++], now_us);
    CHECK(take(now_us));
  }
  CHECK(turns[19].index == 19 && fills_before(23) == 4);
  for (int n = 23; n < 500; n += 25) CHECK(turns[n].next == n && turns[n + 1].index == n);
}

/** Reads one packet at each tick, as FreeSWITCH does, so that a backlog stays. Returns the ticks without a turn. */
static int run_ticks(int count) {
  int empty = 0;
  for (int tick = 0, sent = 0; tick < count; tick++) {
    const int64_t now_us = 1000 * tick * PACKET_MS;
    if (sent < arrival_count && arrivals[sent].at_ms * 1000 <= now_us) put(&arrivals[sent++], now_us);
    empty += !take(now_us) && turn_count > 0;
  }
  return empty;
}

TEST(a_mixer_with_ticks_has_one_break_for_a_stall_and_gets_next_back_at_the_first_loss) {
  begin(VOXMEND_CONSUMER_TICKS);
  send_with_network_stalls(100);
  send_run(100, 400);
  for (int index = 400; index < 1000; index++) {
    if (index % 20) send_late(index, 0);
  }
  CHECK_EQUAL(run_ticks(1000), 0);
  CHECK(fills_before(49) == 0 && fills_before(50) == 5 + 1 && fills_before(399) == fills_before(50));
  // The first losses use up the host's backlog.
  for (int index = 541; index < 990; index += 20) CHECK_EQUAL(turn_of(index)[-1].next, index);
}

TEST(a_mixer_with_ticks_has_no_empty_tick_under_loss_and_jitter) {
  for (int seed = 0; seed < seed_count(); seed++) {
    srand(seed);
    begin(VOXMEND_CONSUMER_TICKS);
    for (int index = 0; index < 1000; index++) {
      if (index % 4 == 0 || random_share() > seed % 3 * 0.1) send_late(index, seed % 4 * 20 * random_share());
    }
    CHECK_EQUAL(run_ticks(1000), 0);
    check_order();
    CHECK(delay_ms(960) <= seed % 4 * 20 + 3 * PACKET_MS);
  }
}

TEST(a_network_is_lossy_for_good_after_three_breaks_in_two_seconds) {
  for (int spacing = 10; spacing <= 200; spacing += 10) {
    voxmend_loss_watch watch = {0};
    int lossy_from = 0;
    for (int index = 1; index < 3000; index++) {
      if (index % spacing == 0 && index <= 3 * spacing) continue;
      const int is_lossy = voxmend_watch_loss(&watch, 65500 + index, -5000000 + 1000 * PACKET_MS * index);
      if (is_lossy && !lossy_from) lossy_from = index;
      CHECK_EQUAL(is_lossy, lossy_from > 0);
    }
    CHECK_EQUAL(lossy_from, spacing < 50 ? 3 * spacing + 1 : 0);
  }
  CHECK_EQUAL(voxmend_watch_loss(NULL, 0, 0), VOXMEND_ERROR_BAD_ARGUMENT);
}

TEST(a_relay_with_ticks_leaves_late_packets_alone_and_keeps_no_delay_from_a_gap) {
  begin(VOXMEND_CONSUMER_RELAY_TICKS);
  send_run(0, 50);
  for (int index = 50; index < 53; index++) send_late(index, (53 - index) * PACKET_MS);
  send_run(53, 100);
  send_run(110, 200);
  send_run(201, 300);
  run_ticks(310);
  CHECK(delay_ms(49) == 0 && delay_ms(99) == 60 && fills_before(99) == 0);
  CHECK(delay_ms(150) <= 80 && fills_before(201) - fills_before(199) == 1);
}

TEST(under_loss_and_jitter_the_turns_keep_the_length_of_the_call) {
  for (int seed = 0; seed < seed_count(); seed++) {
    FOR_EACH_TIMED_CONSUMER(each) {
      srand(seed);
      begin(each);
      const double jitter_ms = seed % 4 * 20;
      for (int index = 0, is_lost = 0; index < 1500; index++) {
        is_lost = index > 5 && index < 1480 && index % 12 && random_share() < (is_lost ? 0.7 : 0.05);
        if (!is_lost) send_late(index, index ? jitter_ms * random_share() : 0);
        if (!is_lost && random_share() < 0.02) send_late(index, 200 * random_share() + jitter_ms);
      }
      run(31000);
      CHECK_EQUAL(check_order() + counts().lost_packets, 1500);
      // It is longer only by what the hold has grown.
      const int excess = turn_of(1499) - turns - 1499;
      CHECK(excess >= 0 && excess <= (each == VOXMEND_CONSUMER_RECORDER ? 0 : jitter_ms / PACKET_MS + 1));
      CHECK(counts().late_packets <= 5);
    }
  }
}

TEST(a_stream_plays_the_turns_as_a_decoder_would_with_the_same_knowledge) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    const voxmend_config config = voxmend_default_config(codec);
    const test_call *call = call_in(codec);
    voxmend_stream *stream;
    voxmend_decoder *decoder = new_decoder(&config);
    CHECK(voxmend_playout_create(&config, &playout) == VOXMEND_OK && voxmend_stream_create(&config, &stream) == 0);
    for (int index = 0; index < 9; index++) {
      const voxmend_packet packet = {call->payloads[index], call->bytes, VOXMEND_PACKET_HAS_SEQUENCE,
                                     .sequence = index};
      if (index != 6 && index != 7) CHECK_EQUAL(voxmend_playout_put(playout, &packet, 20000 * index), 0);
    }
    for (int index = 0; index < 9; index++) {
      voxmend_turn turn;
      int16_t heard[MOST_PACKET_SAMPLES], expected[MOST_PACKET_SAMPLES];
      CHECK_EQUAL(voxmend_playout_take(playout, 300000, &turn), 1);
      CHECK_EQUAL(voxmend_stream_play(stream, &turn, heard, COUNT(heard)), call->samples);
      const int samples =
          index == 6 || index == 7
              ? voxmend_conceal_gap(decoder, 0, (7 - index) * call->samples, call->payloads[8], call->bytes, expected,
                                    COUNT(expected))
              : voxmend_decode_frame(decoder, call->payloads[index], call->bytes, expected, COUNT(expected));
      CHECK(samples == call->samples && memcmp(heard, expected, samples * sizeof *heard) == 0);
    }
    voxmend_stream_destroy(stream);
    voxmend_decoder_destroy(decoder);
    voxmend_playout_destroy(playout);
  }
}

TEST(no_input_makes_a_playout_fail_spin_or_allocate) {
  static const size_t lengths[] = {0, 1, 38, 38, 50, 76, 160, 160, 160, 333, 8000, 40000};
  static const int jumps[] = {1, 1, 1, 1, 1, 1, 2, 0, -1, -3, 70, 2900, 32768};
  static const uint8_t payload[40000];
  for (int seed = 0; seed < seed_count(); seed++) {
    srand(seed);
    const voxmend_config config = voxmend_default_config(seed % CODEC_COUNT);
    CHECK_EQUAL(voxmend_playout_create(&config, &playout), VOXMEND_OK);
    const long requests = memory_requests;
    voxmend_packet packet = {.payload = payload};
    int64_t now_us = 0;
    for (int step = 0; step < 3000; step++) {
      now_us += rand() % 500 ? rand() % 30000 : rand();
      const int jump = jumps[rand() % COUNT(jumps)];
      packet.bytes = lengths[rand() % COUNT(lengths)];
      packet.flags = rand() % 8 ? NUMBERED : rand() % 32;
      packet.ssrc += rand() % 100 == 0;
      packet.sequence += jump;
      packet.timestamp += rand() % 20 ? 160u * jump : 2u * rand();
      CHECK(voxmend_playout_put(playout, &packet, now_us) >= 0);
      if (rand() % 50 == 0) voxmend_playout_set_consumer(playout, rand() % 5);
      if (rand() % 100 == 0) voxmend_playout_pause(playout);
      // For a while the host takes nothing.
      if (step / 200 == 3) continue;
      voxmend_turn turn;
      for (int taken = 0; voxmend_playout_take(playout, now_us, &turn) == 1; taken++) {
        CHECK(taken < 2000 && turn.samples > 0 && turn.samples <= VOXMEND_MAX_FULL_BAND_SAMPLES);
      }
      CHECK(voxmend_playout_wake_us(playout) > now_us);
    }
    CHECK_EQUAL(memory_requests, requests);
    voxmend_playout_destroy(playout);
  }
}

TEST(a_playout_checks_its_arguments) {
  begin(VOXMEND_CONSUMER_MIXER);
  voxmend_turn turn;
  CHECK_EQUAL(voxmend_playout_put(playout, NULL, 0), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_playout_take(playout, 0, NULL), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_playout_take((voxmend_playout *)&(uint64_t){0}, 0, &turn), VOXMEND_ERROR_BAD_STATE);
  CHECK_EQUAL(voxmend_playout_set_consumer(playout, 5), VOXMEND_ERROR_BAD_ARGUMENT);
  voxmend_config config = voxmend_default_config(VOXMEND_CODEC_ILBC);
  config.frame_ms = 25;
  voxmend_playout *refused;
  CHECK(voxmend_playout_create(&config, &refused) == VOXMEND_ERROR_BAD_FRAME_MS && !refused);
}
