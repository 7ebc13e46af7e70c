// mod_voxmend: packet loss concealment for FreeSWITCH. docs/freeswitch.md is its manual.
#include "codecs.h"
#include "leg.h"
#include "statistics.h"

SWITCH_MODULE_LOAD_FUNCTION(mod_voxmend_load);
SWITCH_MODULE_DEFINITION(mod_voxmend, mod_voxmend_load, NULL, NULL);

SWITCH_STANDARD_API(run_command) {
  if (zstr(cmd) || !strcasecmp(cmd, "stats")) print_totals(stream);
  else stream->write_function(stream, "-USAGE: voxmend stats\n");
  return SWITCH_STATUS_SUCCESS;
}

SWITCH_MODULE_LOAD_FUNCTION(mod_voxmend_load) {
  *module_interface = switch_loadable_module_create_module_interface(pool, modname);
  const int status = add_codecs(module_interface, pool);
  if (status < 0) {
    switch_log_printf(SWITCH_CHANNEL_LOG, SWITCH_LOG_ERROR, "voxmend cannot run: %s\n", voxmend_strerror(status));
    return SWITCH_STATUS_GENERR;
  }
  switch_api_interface_t *command;
  SWITCH_ADD_API(command, "voxmend", "Show how much voxmend has concealed", run_command, "stats");
  switch_console_set_complete("add voxmend stats");
  switch_core_add_state_handler(&LEG_HANDLERS);
  // A call keeps its hook after it has changed to another codec. And to unload a codec, FreeSWITCH hangs up every call
  // that uses one of the same name.
  return SWITCH_STATUS_NOUNLOAD;
}
