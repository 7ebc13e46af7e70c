// libvoxmend for src/addon. States lie in JavaScript's own arrays, so the addon keeps nothing for any thread.
// The TypeScript side checks the user's arguments, and gives each status its words.
#include <napi.h>

#include "kernels_digest.h"
#include "voxmend.h"

namespace {

using Model = Napi::External<voxmend_model>;

template <typename Element>
struct Span {
  Element *data;
  size_t length;
};

// Null data for anything but a typed array. One call to Node-API, where Napi::TypedArrayOf makes several.
template <typename Element>
Span<Element> SpanOf(Napi::Value value) {
  static int64_t nothing;
  void *data;
  size_t length;
  if (napi_get_typedarray_info(value.Env(), value, nullptr, &length, &data, nullptr, nullptr) != napi_ok) return {};
  // An empty array may have no address, and a null payload would mean a lost packet.
  return {static_cast<Element *>(length > 0 ? data : &nothing), length};
}

voxmend_decoder *DecoderOf(Napi::Value state) { return static_cast<voxmend_decoder *>(SpanOf<void>(state).data); }
voxmend_encoder *EncoderOf(Napi::Value state) { return static_cast<voxmend_encoder *>(SpanOf<void>(state).data); }

Napi::Value Result(const Napi::CallbackInfo &call, int value) {
  napi_value result = nullptr;
  napi_create_int32(call.Env(), value, &result);
  return {call.Env(), result};
}

voxmend_config CodecConfig(Napi::Object settings) {
  voxmend_config config = voxmend_default_config(VOXMEND_CODEC_G722);
  config.codec = settings.Get("codecNumber").ToNumber();
  config.frame_ms = settings.Get("frameMs").ToNumber();
  config.bitrate = settings.Get("bitrate").ToNumber();
  return config;
}

// A Uint8Array that holds a new state, or a status.
template <typename State>
Napi::Value NewState(const Napi::CallbackInfo &call, const voxmend_config &config,
                     int (*size_of)(const voxmend_config *), int (*init)(State *, size_t, const voxmend_config *)) {
  const int size = size_of(&config);
  if (size < 0) return Result(call, size);
  Napi::Uint8Array state = Napi::Uint8Array::New(call.Env(), size);
  if (state.IsEmpty()) return state;
  const int status = init(reinterpret_cast<State *>(state.Data()), size, &config);
  return status < 0 ? Result(call, status) : state;
}

Napi::Value NewDecoder(const Napi::CallbackInfo &call) {
  const Napi::Object settings = call[0].ToObject();
  const Napi::Object concealer = settings.Get("concealer").ToObject();
  const Napi::Object muting = settings.Get("muting").ToObject();
  const std::string concealment = concealer.Get("name").ToString();

  voxmend_config config = CodecConfig(settings);
  config.enhancer = settings.Get("enhancer").ToBoolean();
  config.concealment = concealment.c_str();
  if (concealer.Get("takesMuting").ToBoolean()) config.muting = voxmend_muting_name(muting.Get("shape").ToNumber());
  config.muting_alpha = muting.Get("alpha").ToNumber();
  config.muting_beta = muting.Get("beta").ToNumber();
  config.muting_gamma = muting.Get("gamma").ToNumber();
  if (call[1].IsExternal()) config.model = call[1].As<Model>().Data();
  return NewState(call, config, voxmend_decoder_size, voxmend_decoder_init);
}

Napi::Value NewEncoder(const Napi::CallbackInfo &call) {
  return NewState(call, CodecConfig(call[0].ToObject()), voxmend_encoder_size, voxmend_encoder_init);
}

Napi::Value LoadModel(const Napi::CallbackInfo &call) {
  const auto bytes = SpanOf<uint8_t>(call[0]);
  voxmend_model *model;
  const int status = voxmend_model_load(bytes.data, bytes.length, &model);
  if (status < 0) return Result(call, status);
  return Model::New(call.Env(), model, [](Napi::Env, voxmend_model *unused) { voxmend_model_destroy(unused); });
}

// The effort is set for every frame, so that none is left over from one that was refused.
voxmend_decoder *DecoderWithEffort(Napi::Value state, Napi::Value is_low) {
  voxmend_decoder *decoder = DecoderOf(state);
  voxmend_set_frame_effort(decoder, is_low.As<Napi::Boolean>() ? VOXMEND_EFFORT_LOW : VOXMEND_EFFORT_FULL);
  return decoder;
}

Napi::Value Decode(const Napi::CallbackInfo &call) {
  const auto payload = SpanOf<uint8_t>(call[1]);
  const auto out = SpanOf<int16_t>(call[2]);
  voxmend_decoder *decoder = DecoderWithEffort(call[0], call[3]);
  return Result(call, voxmend_decode_frame(decoder, payload.data, payload.length, out.data, out.length));
}

Napi::Value Conceal(const Napi::CallbackInfo &call) {
  const uint32_t samples = call[1].As<Napi::Number>();
  const auto next = SpanOf<uint8_t>(call[2]);
  const auto out = SpanOf<int16_t>(call[3]);
  voxmend_decoder *decoder = DecoderWithEffort(call[0], call[4]);
  const uint32_t distance = call[5].As<Napi::Number>();
  return Result(call, voxmend_conceal_gap(decoder, samples, distance, next.data, next.length, out.data, out.length));
}

Napi::Value FrameSamples(const Napi::CallbackInfo &call) {
  const auto payload = SpanOf<uint8_t>(call[1]);
  return Result(call, voxmend_frame_samples(DecoderOf(call[0]), payload.data, payload.length));
}

Napi::Value ReadStats(const Napi::CallbackInfo &call) {
  voxmend_stats stats;
  const int status = voxmend_decoder_stats(DecoderOf(call[0]), &stats);
  if (status < 0) return Result(call, status);
  Napi::Object result = Napi::Object::New(call.Env());
  result.Set("decodedPackets", stats.decoded_packets);
  result.Set("concealedPackets", stats.concealed_packets);
  result.Set("invalidFrames", stats.invalid_frames);
  result.Set("totalSamples", stats.total_samples);
  result.Set("concealedSamples", stats.concealed_samples);
  result.Set("concealmentEvents", stats.concealment_events);
  result.Set("longestBurstSamples", stats.longest_burst_samples);
  return result;
}

Napi::Value Encode(const Napi::CallbackInfo &call) {
  const auto pcm = SpanOf<int16_t>(call[1]);
  const auto out = SpanOf<uint8_t>(call[2]);
  return Result(call, voxmend_encode_frame(EncoderOf(call[0]), pcm.data, pcm.length, out.data, out.length));
}

Napi::Value ResetDecoder(const Napi::CallbackInfo &call) {
  return Result(call, voxmend_decoder_reset(DecoderOf(call[0])));
}

Napi::Value ResetEncoder(const Napi::CallbackInfo &call) {
  return Result(call, voxmend_encoder_reset(EncoderOf(call[0])));
}

Napi::Value Describe(const Napi::CallbackInfo &call) {
  return Napi::String::New(call.Env(), voxmend_strerror(call[0].ToNumber()));
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("kernelsDigest", VOXMEND_KERNELS_DIGEST);
  exports.Set("loadModel", Napi::Function::New<LoadModel>(env));
  exports.Set("newDecoder", Napi::Function::New<NewDecoder>(env));
  exports.Set("decode", Napi::Function::New<Decode>(env));
  exports.Set("conceal", Napi::Function::New<Conceal>(env));
  exports.Set("frameSamples", Napi::Function::New<FrameSamples>(env));
  exports.Set("readStats", Napi::Function::New<ReadStats>(env));
  exports.Set("resetDecoder", Napi::Function::New<ResetDecoder>(env));
  exports.Set("newEncoder", Napi::Function::New<NewEncoder>(env));
  exports.Set("encode", Napi::Function::New<Encode>(env));
  exports.Set("resetEncoder", Napi::Function::New<ResetEncoder>(env));
  exports.Set("describe", Napi::Function::New<Describe>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(voxmend, Init)
