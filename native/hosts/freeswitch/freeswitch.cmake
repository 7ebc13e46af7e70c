# A FreeSWITCH that was built from source keeps its pkg-config file under its own prefix.
list(APPEND CMAKE_PREFIX_PATH /usr/local/freeswitch)
voxmend_host_option(VOXMEND_FREESWITCH "the FreeSWITCH module" FREESWITCH freeswitch>=1.10 libfreeswitch-dev)
list(POP_BACK CMAKE_PREFIX_PATH)
if(VOXMEND_FREESWITCH)
  file(GLOB freeswitch_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
  voxmend_add_module(mod_voxmend ${freeswitch_sources})
  set_target_properties(mod_voxmend PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden)
  target_link_libraries(mod_voxmend PRIVATE PkgConfig::FREESWITCH)
  target_compile_definitions(mod_voxmend PRIVATE _GNU_SOURCE SWITCH_API_VISIBILITY=1)
  # FreeSWITCH's callbacks have parameters that ours ignore.
  target_compile_options(mod_voxmend PRIVATE -Wno-unused-parameter -Wno-missing-field-initializers)

  # FreeSWITCH loads modules from one folder, whatever our prefix is.
  find_file(freeswitch_pc freeswitch.pc PATHS ${FREESWITCH_LIBDIR}/pkgconfig NO_DEFAULT_PATH)
  if(NOT freeswitch_pc)
    set(freeswitch_pc freeswitch)
  endif()
  execute_process(COMMAND ${PKG_CONFIG_EXECUTABLE} --variable=modulesdir ${freeswitch_pc}
    OUTPUT_VARIABLE freeswitch_module_folder OUTPUT_STRIP_TRAILING_WHITESPACE)
  unset(freeswitch_pc CACHE)
  install(TARGETS mod_voxmend DESTINATION ${freeswitch_module_folder} COMPONENT freeswitch)
  install(FILES ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/NOTICE.md
    DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/freeswitch-mod-voxmend COMPONENT freeswitch)
endif()
