// Fuzzes the model loader. The input is loaded as it is, and is then read as edits to a shipped model, whose checksum
// is put right so that the edits reach the later checks. A model that is accepted must conceal safely.
#include <stdlib.h>

#include "guarded.h"

enum { HEADER_BYTES = 64, TENSOR_COUNT_AT = 20, MOST_EDITS = 4 };

typedef struct {
  uint32_t type, rows, columns, offset;
} tensor_entry;

static void conceal_with(voxmend_config config, const voxmend_model *model) {
  const test_call *call = call_in(config.codec);
  twin_decoders twins;
  config.model = model;
  const int status = twins_create(&config, &twins);
  if (status == VOXMEND_ERROR_MODEL_WRONG_KIND) return;
  CHECK_EQUAL(status, VOXMEND_OK);
  // Received, lost, and lost with the next packet at hand.
  const char *steps = "rrlllrnrr";
  for (int i = 0; steps[i]; i++) {
    const uint8_t *payload = steps[i] == 'l' ? NULL : call->payloads[i + (steps[i] == 'n')];
    const frame_request request = {steps[i] != 'r', 0, 0, payload, call->bytes, call->samples};
    CHECK_EQUAL(guarded_decode(&twins, request), call->samples);
  }
  twins_destroy(&twins);
}

static void try_model(const voxmend_config *config, const uint8_t *bytes, size_t size) {
  voxmend_model *model;
  const int status = voxmend_model_load(bytes, size, &model);
  if (status == VOXMEND_OK) conceal_with(*config, model);
  else CHECK(status <= VOXMEND_ERROR_NOT_A_MODEL && status >= VOXMEND_ERROR_MODEL_WRONG_SHAPE && !model);
  voxmend_model_destroy(model);
}

static const voxmend_config *take_config_with_model(fuzz_input *input) {
  const voxmend_config *configs[256];
  size_t count = 0;
  FOR_EACH_CONFIG(config) {
    if (model_kind_of(config)) configs[count++] = config;
  }
  CHECK(count > 0);
  return configs[take(input, 1) % count];
}

/** Edits go to the places of the original's tensors, whatever earlier edits have done to the table. */
static void take_edit(fuzz_input *input, model_file original, uint8_t *bytes) {
  uint32_t tensor_count;
  memcpy(&tensor_count, original.bytes + TENSOR_COUNT_AT, sizeof tensor_count);
  const size_t entry_at = HEADER_BYTES + take(input, 1) % tensor_count * sizeof(tensor_entry);
  tensor_entry entry;
  memcpy(&entry, original.bytes + entry_at, sizeof entry);
  uint8_t *values = bytes + entry_at + entry.offset;
  const size_t count = (size_t)entry.rows * entry.columns;

  const uint32_t choice = take(input, 1) % 8, place = take(input, 3), value = take(input, 4);
  if (choice == 0) {
    bytes[place % HEADER_BYTES] = value;
  } else if (choice <= 2) {
    bytes[entry_at + place % sizeof entry] = value;
  } else if (choice <= 5) {
    memcpy(values + place % count * entry.type, &value, entry.type);
  } else {
    for (size_t i = 0; i < count; i++) memcpy(values + i * entry.type, &value, entry.type);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz_input input = {data, size};
  const voxmend_config *config = take_config_with_model(&input);
  if (size > 0) try_model(config, data, size);

  const model_file original = read_shipped_model(model_kind_of(config));
  uint8_t *bytes = memcpy(malloc(original.size), original.bytes, original.size);
  const size_t length = take(&input, 1) % 8 == 7 ? take(&input, 3) % original.size : original.size;
  for (int edits = 1 + take(&input, 1) % MOST_EDITS; edits > 0; edits--) take_edit(&input, original, bytes);
  seal_model(bytes, length);
  try_model(config, bytes, length);
  free(bytes);
  free(original.bytes);
  return 0;
}
