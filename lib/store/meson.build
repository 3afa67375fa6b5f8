lib_sources += files(
  'backup.c', 'chunk.c', 'columns.c', 'connection.c', 'course_points.c', 'decimals.c', 'events.c', 'health_degrees.c',
  'lock_file.c', 'maintenance.c', 'open.c', 'predictions.c', 'progress.c', 'pruning.c', 'query.c', 'readings.c',
  'records_read.c', 'records_write.c', 'runs.c', 'schema.c', 'scratch.c', 'spans.c', 'states.c', 'trends.c',
  'waveforms.c',
)

lib_sources += custom_target(
  input: files(
    'schema/10-names.sql', 'schema/20-records.sql', 'schema/30-runs.sql', 'schema/40-alarms.sql', 'schema/60-watch.sql',
    'schema/61-outlook.sql', 'schema/70-waveforms.sql',
  ),
  output: 'schema-parts.c',
  command: [embed, 'mw_schema_parts', '@OUTPUT@', '@INPUT@'],
)
