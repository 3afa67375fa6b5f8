lib_sources += files(
  'keys.c', 'loader.c', 'sources.c', 'spool_name.c',
)
