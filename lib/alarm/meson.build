lib_sources += files(
  'alarm.c', 'names.c',
)
