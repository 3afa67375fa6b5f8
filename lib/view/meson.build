lib_sources += files(
  'command.c', 'status.c', 'view.c', 'why_unscored.c',
)
