lib_sources += files(
  'encoding.c', 'evaluate.c', 'expression.c', 'network.c', 'point.c', 'point_tags.c', 'pool.c', 'reader.c',
  'settings.c', 'shorthand.c', 'station.c', 'tags.c', 'tree.c', 'unit.c',
)
