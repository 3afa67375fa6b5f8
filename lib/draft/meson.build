lib_sources += files(
  'digest.c', 'draft.c', 'load.c', 'meaning.c', 'naming.c', 'roles.c', 'schedule.c', 'signal.c', 'units.c', 'write.c',
)
