/*
 * voxmend: G.722, iLBC and G.711 decoders that conceal lost packets, and their encoders.
 *
 * Link with `pkg-config --cflags --libs voxmend`, or with CMake's find_package(voxmend).
 *
 * Decoding
 *
 *   Make one decoder for each stream. Give it every packet's payload in order, and NULL for each packet that is lost:
 *
 *     voxmend_config config = voxmend_default_config(VOXMEND_CODEC_G722);
 *     voxmend_decoder *decoder;
 *     int status = voxmend_decoder_create(&config, &decoder);
 *     ...
 *     int samples = voxmend_decode_frame(decoder, payload, bytes, pcm, capacity);
 *     ...
 *     voxmend_decoder_destroy(decoder);
 *
 *   Samples are mono, signed, 16 bits. No concealer adds delay, and with no loss every one returns exactly the plain
 *   decode. The same calls give the same samples on every processor, whatever the thread's floating-point mode.
 *
 *   A voxmend_stream is a decoder that finds the lost, late and repeated packets itself, but never waits for one. A
 *   server's module puts a voxmend_playout before it, which restores their order and says when a loss is due.
 *
 * Errors
 *
 *   A result below 0 is a voxmend_status. A call that fails leaves the state and the output buffer as they were. The
 *   library never aborts, prints, installs a signal handler, or writes past the capacity that it is given.
 *
 * Threads
 *
 *   Any thread may call any function, and there is nothing to initialise. One decoder or encoder must not be in two
 *   calls at once, but it may pass from thread to thread between calls. All threads share the models.
 *
 *   A thread's first call that makes or runs a decoder or an encoder maps a work area of about 470 KB, which is
 *   released when the thread ends. After that call, decoding, concealing, encoding, resetting and reading statistics
 *   allocate nothing and take no lock. No function may be called from a signal handler.
 *
 * The process
 *
 *   The library reserves 4 GiB of addresses, which are not memory. Under a limit on address space it takes a sixteenth
 *   of the limit, and at least 16 MiB. Half of that is for work areas: about 6,000, or 100 for each GiB of a limit.
 *   Any further threads take turns at eight more, under a lock.
 *
 *   The child of a fork() may go on using the library. A module that holds the static library exports none of its
 *   names, and gives back all its memory when it is unloaded. No decoder outlives that.
 *
 * Compatibility
 *
 *   A program runs with any later library of the same soname. Structures keep their size: new fields take the place
 *   of reserved words, and 0 in a new field means the old behaviour. New statuses and concealers may appear.
 */
#ifndef VOXMEND_H
#define VOXMEND_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__) && !defined(VOXMEND_API)
#define VOXMEND_API __attribute__((visibility("default")))
#elif !defined(VOXMEND_API)
#define VOXMEND_API
#endif

/* Warnings of an ignored result and of a null argument. Define VOXMEND_NO_WARNINGS to do without them. */
#if defined(__GNUC__) && !defined(VOXMEND_NO_WARNINGS)
#define VOXMEND_MUST_USE __attribute__((warn_unused_result))
#define VOXMEND_NONNULL(...) __attribute__((nonnull(__VA_ARGS__)))
#else
#define VOXMEND_MUST_USE
#define VOXMEND_NONNULL(...)
#endif

/** The version of this header. */
#define VOXMEND_VERSION "0.2.0"

/** The longest packet, received or lost. */
#define VOXMEND_MAX_PACKET_MS 1000
/** A capacity that is enough for any packet's samples at up to 16 kHz. */
#define VOXMEND_MAX_SAMPLES 16000
/** A capacity that is enough for any payload at up to 16 kHz. */
#define VOXMEND_MAX_PAYLOAD_BYTES 32000
/** A capacity that is enough for any packet's samples at any rate. Its payload has twice as many bytes. */
#define VOXMEND_MAX_FULL_BAND_SAMPLES 48000

typedef enum voxmend_status {
  VOXMEND_OK = 0,

  VOXMEND_ERROR_BAD_CODEC = -1,          /**< `codec` is not a voxmend_codec. */
  VOXMEND_ERROR_BAD_CONCEALER = -2,      /**< The codec has no concealer of that name. */
  VOXMEND_ERROR_BAD_FRAME_MS = -3,       /**< The codec has no packets of that length. */
  VOXMEND_ERROR_BAD_BITRATE = -4,        /**< The codec does not have that rate. */
  VOXMEND_ERROR_BAD_MUTING = -5,         /**< An unknown curve, a bad parameter, or a concealer that takes no curve. */
  VOXMEND_ERROR_BAD_PAYLOAD_LENGTH = -6, /**< The payload is not a whole number of the codec's frames or samples. */
  VOXMEND_ERROR_PAYLOAD_TOO_LONG = -7,   /**< The payload holds more than VOXMEND_MAX_PACKET_MS. */
  VOXMEND_ERROR_BAD_NEXT_LENGTH = -8,    /**< `next` has a length that no payload has. */
  VOXMEND_ERROR_BAD_SAMPLE_COUNT = -9,   /**< No packet of the codec holds that many samples. */
  VOXMEND_ERROR_OUTPUT_TOO_SHORT = -10,  /**< The result would not fit in `capacity`. */

  VOXMEND_ERROR_NOT_A_MODEL = -11,        /**< The bytes are not a model file. */
  VOXMEND_ERROR_MODEL_TOO_NEW = -12,      /**< Its format is newer than this library reads. */
  VOXMEND_ERROR_MODEL_WRONG_LENGTH = -13, /**< It is cut short, has bytes added, or is over 128 MiB. */
  VOXMEND_ERROR_MODEL_DAMAGED = -14,      /**< Its checksum or its table of tensors is wrong. */
  VOXMEND_ERROR_MODEL_WRONG_KIND = -15,   /**< It is for another concealer. */
  VOXMEND_ERROR_MODEL_WRONG_SHAPE = -16,  /**< Its tensors are not the ones that its kind has. */

  VOXMEND_ERROR_BAD_ARGUMENT = -100,     /**< A null or misaligned pointer, a negative size, or an unknown effort. */
  VOXMEND_ERROR_BAD_STATE = -101,        /**< The memory does not hold a decoder, or an encoder. */
  VOXMEND_ERROR_MEMORY_TOO_SMALL = -102, /**< The caller's memory is smaller than the state. */
  VOXMEND_ERROR_CONFIG_TOO_NEW = -103,   /**< A reserved word is not 0: a later version's option, or garbage. */
  VOXMEND_ERROR_MODEL_NOT_FOUND = -104,  /**< The model's file is missing or cannot be read. */
  VOXMEND_ERROR_OUT_OF_MEMORY = -105,    /**< The system refused memory for a state, a model or a work area. */
  VOXMEND_ERROR_UNSUPPORTED_CPU = -106,  /**< An x86 processor without SSE4.1. */
  VOXMEND_ERROR_INTERNAL = -107          /**< A fault in the library, such as a division by zero. Please report it. */
} voxmend_status;

/** A sentence for a status, in static storage. Never NULL. */
VOXMEND_API const char *voxmend_strerror(int status);

/** The version of the library that is running, in the form of VOXMEND_VERSION. */
VOXMEND_API const char *voxmend_version(void);

/* ---- Configuration ---- */

typedef enum voxmend_codec {
  VOXMEND_CODEC_G722 = 0,    /**< 16 kHz. A payload has any number of bytes, and each holds two samples. */
  VOXMEND_CODEC_ILBC = 1,    /**< 8 kHz. A payload has whole frames of 38 bytes (20 ms) or of 50 bytes (30 ms). */
  VOXMEND_CODEC_PCMU = 2,    /**< G.711 mu-law, 8 kHz. */
  VOXMEND_CODEC_PCMA = 3,    /**< G.711 A-law, 8 kHz. */
  VOXMEND_CODEC_PCM = 4,     /**< 16 kHz signed 16-bit little-endian, for audio that something else has decoded. */
  VOXMEND_CODEC_PCM_8KHZ = 5, /**< The same at 8 kHz. */
  VOXMEND_CODEC_PCM_24KHZ = 6, /**< The same at 24 kHz. */
  VOXMEND_CODEC_PCM_32KHZ = 7, /**< The same at 32 kHz. */
  VOXMEND_CODEC_PCM_48KHZ = 8 /**< The same at 48 kHz. */
} voxmend_codec;

typedef struct voxmend_model voxmend_model;

/**
 * Start from voxmend_default_config(), and change what you need. The library keeps neither the structure nor its
 * strings. An encoder uses only `codec`, `frame_ms` and `bitrate`.
 */
typedef struct voxmend_config {
  /** A voxmend_codec. */
  int32_t codec;
  /** A packet's length until a packet shows otherwise: 1 to VOXMEND_MAX_PACKET_MS, or 20 or 30 for iLBC. Default 20. */
  int32_t frame_ms;
  /** G.722: 64000, 56000 or 48000. Default 0, which is 64000, and the only value for the other codecs. */
  int32_t bitrate;
  /** iLBC: 0 turns off the enhancer, which delays the output by 5 or 10 ms. Default 1. Other codecs ignore it. */
  int32_t enhancer;
  /**
   * A name from voxmend_concealer_name(), such as "appendix-iv". Default NULL, which is "auto": the best that we have
   * measured, whose samples may improve in any release.
   */
  const char *concealment;
  /** With "appendix-iv" only: a name from voxmend_muting_name(). Default NULL, which is the standard's curve. */
  const char *muting;
  /**
   * The parameters of the sigmoid and raised-cosine curves. Each defaults to NaN, which is Lee and Chang's value.
   * Alpha and beta are above 0 and at most 100. Gamma, in 8 kHz samples, is at most 8000, and at least 0 for the
   * sigmoid and above 0 for the raised cosine.
   */
  double muting_alpha;
  double muting_beta;
  double muting_gamma;
  /** A model to use in place of the shipped one. Default NULL. It must outlive the decoder. */
  const voxmend_model *model;
  /** Must be 0. */
  uint64_t reserved[8];
} voxmend_config;

/** The defaults for a codec. A bad codec is reported when the configuration is used. */
VOXMEND_API voxmend_config voxmend_default_config(voxmend_codec codec);

/** The codec's sample rate in hertz, or a status. It is not the RTP clock rate, which for G.722 is 8000. */
VOXMEND_API int voxmend_sample_rate(voxmend_codec codec);

/** The names of a codec's concealers, in static storage, for `index` from 0 up to the first that gives NULL. */
VOXMEND_API const char *voxmend_concealer_name(voxmend_codec codec, int index);

/** The names of the muting curves, in the same way. */
VOXMEND_API const char *voxmend_muting_name(int index);

/* ---- Decoders ---- */

typedef struct voxmend_decoder voxmend_decoder;

/**
 * Makes a decoder. Returns VOXMEND_OK, or a status with `*decoder` set to NULL.
 * The first decoder that needs a shipped model loads it, which takes milliseconds. See "Models" below.
 */
VOXMEND_API int voxmend_decoder_create(const voxmend_config *config, voxmend_decoder **decoder) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 2);

/** Frees a decoder that voxmend_decoder_create() made. NULL is allowed. */
VOXMEND_API void voxmend_decoder_destroy(voxmend_decoder *decoder);

/** How many bytes voxmend_decoder_init() needs for this configuration, or a status. It may change in any release. */
VOXMEND_API int voxmend_decoder_size(const voxmend_config *config) VOXMEND_MUST_USE VOXMEND_NONNULL(1);

/**
 * Makes a decoder in the caller's memory: `size` bytes at `decoder`, aligned to 8. Returns VOXMEND_OK or a status.
 *
 * It needs no destroying. The state is one block without pointers, so memcpy() moves or duplicates any decoder within
 * a process. It is not a format for files or for other processes.
 */
VOXMEND_API int voxmend_decoder_init(voxmend_decoder *decoder, size_t size,
                                     const voxmend_config *config) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 3);

/**
 * Decodes the next packet, or conceals it.
 *
 * @param payload   The RTP payload, or NULL if the packet is lost. A lost packet is taken to be as long as the last
 *                  one that arrived, or `frame_ms` before any.
 * @param bytes     The payload's length; ignored for NULL. An empty payload gives 0 samples and changes nothing.
 * @param pcm       Receives the samples.
 * @param capacity  The room at `pcm`, in samples.
 * @return The number of samples, or a status.
 */
VOXMEND_API int voxmend_decode_frame(voxmend_decoder *decoder, const uint8_t *payload, size_t bytes, int16_t *pcm,
                                     size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 4);

/**
 * Conceals a lost packet or a whole gap, for a caller that knows its length or already has what follows it.
 *
 * @param samples     How many samples are missing, or 0 for as many as the last packet had. It is even for G.722,
 *                    and whole frames for iLBC.
 * @param next        The payload right after the loss, several in a row joined together, or NULL. It is a hint that
 *                    some concealers aim at, and "auto" reads up to 80 ms of it. Still pass each payload to
 *                    voxmend_decode_frame() in its turn. Nothing breaks if another is passed there.
 * @param next_bytes  Its length; ignored for NULL.
 * @param pcm         Receives the samples.
 * @param capacity    The room at `pcm`, in samples.
 * @return The number of samples, or a status.
 */
VOXMEND_API int voxmend_conceal_frame(voxmend_decoder *decoder, size_t samples, const uint8_t *next, size_t next_bytes,
                                      int16_t *pcm, size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 5);

/**
 * The same for a part of a gap, for a caller that plays one packet at a time.
 *
 * @param samples_before_next  How many more samples are missing between these and `next`.
 */
VOXMEND_API int voxmend_conceal_gap(voxmend_decoder *decoder, size_t samples, size_t samples_before_next,
                                    const uint8_t *next, size_t next_bytes, int16_t *pcm,
                                    size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 6);

typedef enum voxmend_effort {
  VOXMEND_EFFORT_FULL = 0,
  VOXMEND_EFFORT_LOW = 1 /**< "auto" runs no network: a loss sounds rougher, and costs a fraction of the time. */
} voxmend_effort;

/** For the next packet only, lost or received, when the host is short of time. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_set_frame_effort(voxmend_decoder *decoder, voxmend_effort effort) VOXMEND_NONNULL(1);

/** What voxmend_decode_frame() would return for this payload, or for NULL, given enough room. It changes nothing. */
VOXMEND_API int voxmend_frame_samples(const voxmend_decoder *decoder, const uint8_t *payload,
                                      size_t bytes) VOXMEND_MUST_USE VOXMEND_NONNULL(1);

/** Returns a decoder to its state after creation, statistics included. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_decoder_reset(voxmend_decoder *decoder) VOXMEND_NONNULL(1);

/** Counts since the decoder was made or reset. */
typedef struct voxmend_stats {
  uint64_t decoded_packets;
  uint64_t concealed_packets;
  /** iLBC frames that arrived, but were concealed because they were marked empty or had an illegal field. */
  uint64_t invalid_frames;
  /** Samples returned, decoded or concealed. */
  uint64_t total_samples;
  uint64_t concealed_samples;
  /** Bursts of concealment. */
  uint64_t concealment_events;
  uint64_t longest_burst_samples;
  /** These four are a stream's, and 0 for a decoder. Packets that were late or repeated. */
  uint64_t dropped_packets;
  /** Payloads of a length that the codec does not have, which were concealed. */
  uint64_t bad_packets;
  /** Changes of source. */
  uint64_t restarts;
  /** Gaps that were concealed with the packet after them at hand. */
  uint64_t gaps_with_next;
  /** Set to 0. */
  uint64_t reserved[5];
} voxmend_stats;

/** Fills `*stats`, and resets nothing. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_decoder_stats(const voxmend_decoder *decoder, voxmend_stats *stats) VOXMEND_NONNULL(1, 2);

/** Adds `part` to `total`, and keeps the longer of their longest bursts. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_stats_add(voxmend_stats *total, const voxmend_stats *part) VOXMEND_NONNULL(1, 2);

/* ---- Streams: a decoder that follows sequence numbers and timestamps ----
 *
 * Give voxmend_stream_push() every packet as it comes. With no jitter buffer before it, that is all. A buffer that
 * finds a packet missing when it is due calls voxmend_stream_conceal() if its packets can be looked at, and otherwise
 * voxmend_stream_hold(). Each way conceals with `next` wherever the packet after a loss has arrived.
 *
 * The functions that write to `pcm` return the number of samples, which may be 0, or a status.
 */

/** The most audio that one gap makes. The rest of a longer gap is left out. */
#define VOXMEND_MAX_GAP_MS 1000
/** A capacity that is enough for any gap and the packet after it, at up to 16 kHz. At 48 kHz, triple it. */
#define VOXMEND_MAX_STREAM_SAMPLES 32000

enum {
  VOXMEND_PACKET_HAS_SEQUENCE = 1,
  VOXMEND_PACKET_HAS_TIMESTAMP = 2,
  /** A jitter buffer has released it, so it is played even if its place has been concealed. */
  VOXMEND_PACKET_IS_DUE = 4,
  /**
   * The host keeps events, comfort noise and the SSRC to itself. A gap is then concealed only if its missing numbers
   * and its timestamps agree to less than a packet.
   */
  VOXMEND_PACKET_HIDES_EVENTS = 8,
  /** The host reports every loss, and drops packets to cut its delay: no gap is looked for before this one. */
  VOXMEND_PACKET_SKIPS_GAP = 16
};

typedef struct voxmend_packet {
  const uint8_t *payload;
  /** 0 for a packet that is not audio, such as a telephone event or comfort noise. Its number is then not missed. */
  size_t bytes;
  /** VOXMEND_PACKET_ bits. The other bits must be 0. */
  uint32_t flags;
  /** Always 0 if the host does not tell. */
  uint32_t ssrc;
  /** On the RTP clock, which is the sample rate, but 8000 Hz for G.722. */
  uint32_t timestamp;
  uint16_t sequence;
} voxmend_packet;

/** It is made, moved and destroyed as a decoder is. */
typedef struct voxmend_stream voxmend_stream;

VOXMEND_API int voxmend_stream_create(const voxmend_config *config, voxmend_stream **stream) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 2);
VOXMEND_API void voxmend_stream_destroy(voxmend_stream *stream);
VOXMEND_API int voxmend_stream_size(const voxmend_config *config) VOXMEND_MUST_USE VOXMEND_NONNULL(1);
VOXMEND_API int voxmend_stream_init(voxmend_stream *stream, size_t size, const voxmend_config *config) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 3);

/**
 * Conceals the gap before a packet, and decodes the packet.
 *
 * - The gap is as long as the missing sequence numbers and the timestamps both allow, less what has been concealed
 *   since the last packet. A pause, where no number is missing, makes no audio. The gap is cut to VOXMEND_MAX_GAP_MS,
 *   and to the room that the packet leaves in `capacity`.
 * - A repeated or overtaken packet is dropped, and so is one whose place was concealed in the last 200 ms, unless
 *   the one before it was as late.
 * - A payload that the codec cannot have is concealed as one packet.
 * - A new SSRC restarts the stream. A new numbering is followed with no gap: a jump of over 3000, an old number whose
 *   timestamp does not agree with it, or the eleventh old packet in a row.
 */
VOXMEND_API int voxmend_stream_push(voxmend_stream *stream, const voxmend_packet *packet, int16_t *pcm,
                                    size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 2, 3);

/**
 * Conceals audio that is due now.
 *
 * @param samples  How much: at most VOXMEND_MAX_GAP_MS, or 0 for one packet. It is rounded to iLBC's frames, or to
 *                 10 ms where the packets are a multiple of that, and the next loss of the burst makes up for it.
 * @param waiting  `count` packets in any order, of which the nearest after this audio becomes `next`, joined
 *                 with those that follow it in a row. A packet with neither number is taken to start where this audio
 *                 ends. They must still be pushed in their turn.
 */
VOXMEND_API int voxmend_stream_conceal(voxmend_stream *stream, size_t samples, const voxmend_packet *waiting,
                                       size_t count, int16_t *pcm, size_t capacity) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 5);

/** Takes a loss in the same way, but keeps the last packet's length of a burst back for the next push to conceal. */
VOXMEND_API int voxmend_stream_hold(voxmend_stream *stream, size_t samples, int16_t *pcm,
                                    size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 3);

/** Conceals what is held, when no packet is going to follow. */
VOXMEND_API int voxmend_stream_drain(voxmend_stream *stream, int16_t *pcm, size_t capacity) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 2);

/** The length of the latest packet, or of `frame_ms` before any, or a status. */
VOXMEND_API int voxmend_stream_packet_samples(const voxmend_stream *stream) VOXMEND_MUST_USE VOXMEND_NONNULL(1);

/** For a new source: forgets the order, the audio and what is held, but not the counts. Returns VOXMEND_OK or a status.
 */
VOXMEND_API int voxmend_stream_restart(voxmend_stream *stream) VOXMEND_NONNULL(1);

/** The counts since the stream was made. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_stream_stats(const voxmend_stream *stream, voxmend_stats *stats) VOXMEND_NONNULL(1, 2);

/* ---- Playouts: the order of packets, and the time to fill a gap ----
 *
 * A playout is a small jitter buffer for one direction of a call. It decodes nothing, so it can live in a server's hook
 * while the decoders are elsewhere. It has no clock: each call is given the time, in microseconds on any steady clock.
 *
 *   When a packet arrives:   voxmend_playout_put(), and then as below.
 *   When the timer expires:  while (voxmend_playout_take(playout, now_us, &turn) == 1) voxmend_stream_play(...);
 *                            then set the timer to voxmend_playout_wake_us().
 *
 * A turn is one packet, or one packet's length of a gap. While gaps are filled on the clock, packets are held for one
 * packet's time, so that a gap can lead into the packet after it. Where they come unevenly, they are held as long as
 * the latest of the last 10 to 20 s needed, up to VOXMEND_MAX_HOLD_MS. Otherwise a packet that is in order is given
 * back at once. A packet is dropped only if one after it has been given already.
 */

#define VOXMEND_MAX_HOLD_MS 200
/** The most that is filled while no later packet shows that there is a gap, and not a pause or the end of the call. */
#define VOXMEND_MAX_BLIND_FILL_MS 300
/** What voxmend_playout_wake_us() gives when only a packet can make anything due. */
#define VOXMEND_NEVER INT64_MAX

/** What takes the audio, which decides when a gap is filled. */
typedef enum voxmend_consumer {
  /** It has no clock, as a file has none. A gap of up to 5 s is filled whole, 70 ms after the packet that ends it. */
  VOXMEND_CONSUMER_RECORDER = 0,
  /** It sends the audio on, to a jitter buffer. Gaps are filled on the clock once the call has lost a packet. */
  VOXMEND_CONSUMER_RELAY = 1,
  /** It mixes by the clock, and takes silence for audio that is late. No gap is filled after its time. */
  VOXMEND_CONSUMER_MIXER = 2,
  /**
   * A mixer whose host has no timer, and takes one turn at each of its own ticks. It holds nothing until the first gap,
   * which it makes a packet longer.
   */
  VOXMEND_CONSUMER_TICKS = 3,
  /**
   * A relay on such a host. Until the call has lost a burst, a gap is filled only once a later packet shows it. The
   * host cannot catch up, so most of that first burst is left out if it is long.
   */
  VOXMEND_CONSUMER_RELAY_TICKS = 4
} voxmend_consumer;

/** What voxmend_playout_put() did with a packet. Only the first kind comes back as a turn. */
typedef enum voxmend_arrival {
  VOXMEND_ARRIVAL_HELD = 0,
  VOXMEND_ARRIVAL_NOT_AUDIO = 1,
  VOXMEND_ARRIVAL_LATE = 2,
  VOXMEND_ARRIVAL_REPEATED = 3,
  /** The codec has no payload of that length, or the host has stopped taking turns. Its place is filled as a loss. */
  VOXMEND_ARRIVAL_REFUSED = 4
} voxmend_arrival;

/** Its pointers are valid until the playout's next put, take or destruction. */
typedef struct voxmend_turn {
  /** The packet as it was put. For a gap, `payload` is NULL, and the numbers are those that its packet would have. */
  voxmend_packet packet;
  size_t samples;
  /** For a gap: the payloads that are held in a row after it, joined, or NULL. They are at most 120 ms, or one packet.
   */
  const uint8_t *next;
  size_t next_bytes;
  /** How much of the gap is still to come between this turn and `next`. */
  size_t samples_before_next;
} voxmend_turn;

typedef struct voxmend_playout_counts {
  /** Packets of audio that were put, whatever became of them. */
  uint64_t received_packets;
  /** Packets that were missing at their turn, as a later packet showed. The late and the refused are among them. */
  uint64_t lost_packets;
  uint64_t late_packets;
  uint64_t repeated_packets;
  uint64_t refused_packets;
  /** The length of all turns without a packet. It includes what was filled of pauses, and of waits for late packets. */
  uint64_t filled_samples;
  /** The longest run of lost packets. */
  uint64_t longest_gap_samples;
  /** For how long a packet that comes on time is held now. */
  uint64_t hold_us;
  /** Set to 0. */
  uint64_t reserved[8];
} voxmend_playout_counts;

/** About 40 KB. It must not be in two calls at once, and it allocates nothing after it is made. */
typedef struct voxmend_playout voxmend_playout;

/** It uses the configuration's `codec` and `frame_ms`. Its consumer is a recorder until you say otherwise. */
VOXMEND_API int voxmend_playout_create(const voxmend_config *config, voxmend_playout **playout) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 2);
VOXMEND_API void voxmend_playout_destroy(voxmend_playout *playout);

/** It may change at any time in a call. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_playout_set_consumer(voxmend_playout *playout, voxmend_consumer consumer) VOXMEND_NONNULL(1);

/**
 * Copies a packet that has just arrived. Returns a voxmend_arrival, or a status.
 *
 * Gaps, pauses and new numberings are told apart as voxmend_stream_push() does. A gap that is more than
 * VOXMEND_MAX_HOLD_MS longer than the time that has passed is a new numbering too, and so is a number from more
 * than that long ago after that long a silence. What is held of the old numbering is then due at once. After a packet
 * that is not audio, nothing is filled until audio comes again.
 */
VOXMEND_API int voxmend_playout_put(voxmend_playout *playout, const voxmend_packet *packet, int64_t now_us)
    VOXMEND_NONNULL(1, 2);

/**
 * Returns 1 and sets `*turn` if one is due, 0 if none is, or a status. When a call comes well after the time of waking,
 * the host has stalled: it is then given one packet's time to put what waits in its socket, before anything is filled.
 */
VOXMEND_API int voxmend_playout_take(voxmend_playout *playout, int64_t now_us, voxmend_turn *turn) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 3);

/** When to call voxmend_playout_take() next, which may be now, or VOXMEND_NEVER. The other calls change it. */
VOXMEND_API int64_t voxmend_playout_wake_us(const voxmend_playout *playout) VOXMEND_NONNULL(1);

/**
 * For a key, comfort noise, hold or the end of a call: all that is held is due at once, and nothing more is filled
 * until audio comes again. Returns VOXMEND_OK or a status.
 */
VOXMEND_API int voxmend_playout_pause(voxmend_playout *playout) VOXMEND_NONNULL(1);

/** The counts since the playout was made. Returns VOXMEND_OK or a status. */
VOXMEND_API int voxmend_playout_stats(const voxmend_playout *playout, voxmend_playout_counts *counts)
    VOXMEND_NONNULL(1, 2);

/** Decodes a turn's packet, or conceals its gap with all that it has of `next`. Returns the samples, or a status. */
VOXMEND_API int voxmend_stream_play(voxmend_stream *stream, const voxmend_turn *turn, int16_t *pcm,
                                    size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 2, 3);

/** Whether a network loses packets, for a host that makes no playout until it does. Start with all fields at 0. */
typedef struct voxmend_loss_watch {
  int64_t remembered_until_us;
  uint16_t sequence;
  uint8_t has_started, is_lossy;
  uint32_t reserved[5];
} voxmend_loss_watch;

/**
 * Give it the number of each packet of audio as it arrives. Returns 1 from when packets have been lost or overtaken
 * three times in about 2 s, and until then 0, or a status. A lone break is more likely to be a stall of the host, and
 * concealing that gains a live listener less than the hold costs.
 */
VOXMEND_API int voxmend_watch_loss(voxmend_loss_watch *watch, uint16_t sequence, int64_t now_us) VOXMEND_NONNULL(1);

/* ---- Encoders: made, moved, reset and destroyed as decoders are ---- */

typedef struct voxmend_encoder voxmend_encoder;

VOXMEND_API int voxmend_encoder_create(const voxmend_config *config, voxmend_encoder **encoder) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 2);
VOXMEND_API void voxmend_encoder_destroy(voxmend_encoder *encoder);
VOXMEND_API int voxmend_encoder_size(const voxmend_config *config) VOXMEND_MUST_USE VOXMEND_NONNULL(1);
VOXMEND_API int voxmend_encoder_init(voxmend_encoder *encoder, size_t size,
                                     const voxmend_config *config) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 3);
VOXMEND_API int voxmend_encoder_reset(voxmend_encoder *encoder) VOXMEND_NONNULL(1);

/**
 * Encodes one packet.
 *
 * @param pcm       The samples.
 * @param samples   How many: at most VOXMEND_MAX_PACKET_MS of them, even for G.722, and whole frames for iLBC.
 * @param payload   Receives the RTP payload.
 * @param capacity  The room at `payload`, in bytes.
 * @return The payload's length in bytes, or a status.
 */
VOXMEND_API int voxmend_encode_frame(voxmend_encoder *encoder, const int16_t *pcm, size_t samples, uint8_t *payload,
                                     size_t capacity) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 2, 4);

/* ---- Models ----
 *
 * The models of "auto" are inside the library. Any other concealer that needs one reads its shipped file when it is
 * first used, and keeps it for the life of the process. If the environment variable VOXMEND_MODEL_DIR is set, the file
 * is looked for only there. Otherwise it is looked for in a folder "voxmend-models" beside the library, and then where
 * it was installed with the library, even if the whole prefix has moved.
 *
 * The functions below are for a model that you trained, or that you keep elsewhere.
 */

/**
 * Checks a model file's bytes and copies them. Returns VOXMEND_OK, or a status with `*model` set to NULL.
 * Models that are loaded from the same bytes share one copy.
 */
VOXMEND_API int voxmend_model_load(const void *bytes, size_t size, voxmend_model **model) VOXMEND_MUST_USE
    VOXMEND_NONNULL(1, 3);

/** The same, from a file. */
VOXMEND_API int voxmend_model_load_file(const char *path, voxmend_model **model) VOXMEND_MUST_USE VOXMEND_NONNULL(1, 2);

/** Undoes one load, once no decoder that was given the model will be used again. NULL is allowed. */
VOXMEND_API void voxmend_model_destroy(voxmend_model *model);

#ifdef __cplusplus
}
#endif

#endif
