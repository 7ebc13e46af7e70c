# codec_voxmend.so, which is built wherever Asterisk's headers are named or installed.
set(VOXMEND_ASTERISK_INCLUDE_DIR "" CACHE PATH "The folder with asterisk.h. OFF leaves the Asterisk module out")
set(VOXMEND_ASTERISK_MODULE_DIR "" CACHE STRING "Where the Asterisk module is installed, if not beside Asterisk's own")
set(VOXMEND_ASTERISK_VERSION "" CACHE STRING "Asterisk's major version, if its program is not beside its headers")

if(VOXMEND_ASTERISK_INCLUDE_DIR)
  # A prefix, an unpacked package, a source tree and the folder of the other headers all leave no doubt.
  set(asterisk_places . include usr/include ..)
  get_filename_component(named_place "${VOXMEND_ASTERISK_INCLUDE_DIR}" ABSOLUTE BASE_DIR "$ENV{PWD}")
  list(TRANSFORM asterisk_places PREPEND "${named_place}/")
elseif(VOXMEND_ASTERISK_INCLUDE_DIR STREQUAL "" AND wants_extras AND NOT CMAKE_CROSSCOMPILING)
  set(asterisk_places ${CMAKE_INSTALL_FULL_INCLUDEDIR} /usr/local/include /usr/include)
endif()
foreach(place ${asterisk_places})
  if(NOT asterisk_headers AND EXISTS ${place}/asterisk.h AND EXISTS ${place}/asterisk/translate.h)
    get_filename_component(asterisk_headers ${place} ABSOLUTE)
  endif()
endforeach()

if(NOT asterisk_headers AND VOXMEND_ASTERISK_INCLUDE_DIR)
  message(FATAL_ERROR "VOXMEND_ASTERISK_INCLUDE_DIR is ${VOXMEND_ASTERISK_INCLUDE_DIR}, which does not hold asterisk.h "
    "and asterisk/translate.h. docs/asterisk.md says how to get them.")
elseif(NOT asterisk_headers)
  message(STATUS "Asterisk module (VOXMEND_ASTERISK_INCLUDE_DIR): OFF")
  return()
elseif(NOT EXISTS ${asterisk_headers}/asterisk/buildopts.h)
  message(FATAL_ERROR "${asterisk_headers} has no asterisk/buildopts.h. Configure and build that Asterisk first.")
endif()
message(STATUS "Asterisk module (VOXMEND_ASTERISK_INCLUDE_DIR): ${asterisk_headers}")

# Asterisk's headers alone are linked into the include path, since another system's C library may lie beside them. The
# folder is named after theirs, so that choosing other headers compiles the module again.
string(MD5 asterisk_digest ${asterisk_headers})
set(asterisk_links ${PROJECT_BINARY_DIR}/asterisk-include/${asterisk_digest})
file(MAKE_DIRECTORY ${asterisk_links})
foreach(name asterisk.h asterisk)
  file(CREATE_LINK ${asterisk_headers}/${name} ${asterisk_links}/${name} SYMBOLIC)
endforeach()

# The headers do not say which version they are of. The program has it as six digits, such as 221001 for 22.10.1.
get_filename_component(asterisk_prefix ${asterisk_headers} DIRECTORY)
set(asterisk_major "${VOXMEND_ASTERISK_VERSION}")
foreach(program ${asterisk_prefix}/sbin/asterisk ${asterisk_prefix}/main/asterisk)
  if(NOT asterisk_major AND EXISTS ${program})
    file(STRINGS ${program} numbers REGEX "^[1-4][0-9][0-9][0-9]0[0-9]$")
    list(LENGTH numbers count)
    if(count EQUAL 1)
      string(SUBSTRING ${numbers} 0 2 asterisk_major)
    endif()
  endif()
endforeach()
if(NOT asterisk_major MATCHES "^([0-9]+)?$")
  message(FATAL_ERROR "VOXMEND_ASTERISK_VERSION is ${asterisk_major}, but must be a major version, such as 22.")
endif()

file(GLOB asterisk_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
voxmend_add_module(codec_voxmend ${asterisk_sources})
set_target_properties(codec_voxmend PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden)
target_include_directories(codec_voxmend SYSTEM PRIVATE ${asterisk_links})
target_compile_definitions(codec_voxmend PRIVATE
  _GNU_SOURCE AST_MODULE="codec_voxmend" AST_MODULE_SELF_SYM=__internal_codec_voxmend_self)
if(asterisk_major)
  target_compile_definitions(codec_voxmend PRIVATE BUILT_FOR_ASTERISK=${asterisk_major})
endif()
# Since version 17, a channel's snapshot is published together with the one before it.
file(STRINGS ${asterisk_headers}/asterisk/stasis_channels.h snapshot_updates REGEX "^struct ast_channel_snapshot_update")
if(snapshot_updates)
  target_compile_definitions(codec_voxmend PRIVATE HAS_SNAPSHOT_UPDATES)
endif()
# Asterisk's headers need asterisk.h before them, and with Clang, blocks. Its callbacks have parameters that ours ignore.
target_compile_options(codec_voxmend PRIVATE
  "SHELL:-include asterisk.h" $<$<C_COMPILER_ID:Clang>:-fblocks> -Wno-unused-parameter)

# Asterisk's modules are in lib, lib64 or lib/TRIPLET, by distribution and by version.
set(asterisk_module_folder "${VOXMEND_ASTERISK_MODULE_DIR}")
if(NOT asterisk_module_folder)
  file(GLOB stock_modules RELATIVE ${asterisk_prefix}
    ${asterisk_prefix}/lib*/asterisk/modules/pbx_config.so ${asterisk_prefix}/lib/*/asterisk/modules/pbx_config.so)
  if(stock_modules)
    set(VOXMEND_ASTERISK_PREFIX ${asterisk_prefix} CACHE INTERNAL "For native/install.sh")
  endif()
  list(APPEND stock_modules lib/asterisk/modules/pbx_config.so)
  list(GET stock_modules 0 stock_module)
  get_filename_component(asterisk_module_folder ${stock_module} DIRECTORY)
endif()
install(TARGETS codec_voxmend DESTINATION ${asterisk_module_folder} COMPONENT asterisk)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/voxmend.conf.sample ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/NOTICE.md
  ${PROJECT_SOURCE_DIR}/docs/asterisk.md DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/asterisk-voxmend COMPONENT asterisk)
