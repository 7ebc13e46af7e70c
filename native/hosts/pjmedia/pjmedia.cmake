voxmend_host_option(VOXMEND_PJMEDIA "the codec factory for pjmedia" PJPROJECT libpjproject "(and build PJSIP from source)")
if(VOXMEND_PJMEDIA)
  # pjmedia's structures depend on how it was configured, so this is a static library, made for that one build. It has
  # the whole of voxmend inside it.
  file(GLOB pjmedia_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
  add_library(voxmend_pjmedia STATIC ${pjmedia_sources}
    $<TARGET_OBJECTS:voxmend_hidden> $<TARGET_OBJECTS:voxmend_kernels>)
  add_library(voxmend::pjmedia ALIAS voxmend_pjmedia)
  set_target_properties(voxmend_pjmedia PROPERTIES OUTPUT_NAME voxmend-pjmedia)
  target_include_directories(voxmend_pjmedia PUBLIC ${CMAKE_CURRENT_LIST_DIR} PRIVATE native/include)
  target_include_directories(voxmend_pjmedia SYSTEM PUBLIC ${PJPROJECT_INCLUDE_DIRS})
  # pjmedia's callbacks have parameters that ours ignore.
  target_compile_options(voxmend_pjmedia PUBLIC ${PJPROJECT_CFLAGS_OTHER} PRIVATE -Wno-unused-parameter)
  target_link_libraries(voxmend_pjmedia INTERFACE ${PJPROJECT_STATIC_LDFLAGS} ${CMAKE_THREAD_LIBS_INIT} ${CMAKE_DL_LIBS} m)

  configure_file(${CMAKE_CURRENT_LIST_DIR}/voxmend-pjmedia.pc.in voxmend-pjmedia.pc @ONLY)
  install(TARGETS voxmend_pjmedia ARCHIVE COMPONENT pjmedia)
  install(FILES ${CMAKE_CURRENT_LIST_DIR}/voxmend_pjmedia.h TYPE INCLUDE COMPONENT pjmedia)
  install(FILES ${PROJECT_BINARY_DIR}/voxmend-pjmedia.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT pjmedia)
endif()
