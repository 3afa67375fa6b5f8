lib_sources += files(
  'byte_source.c', 'cells.c', 'csv_writer.c', 'date_order.c', 'decimal_mark.c', 'encoding.c', 'header.c',
  'local_time.c', 'long_layout.c', 'measure.c', 'names.c', 'number_cell.c', 'paired_layout.c', 'quality.c', 'sample.c',
  'scratch.c', 'splitter.c', 'table.c', 'table_load.c', 'table_rows.c', 'tally.c', 'text_source.c', 'time_cell.c',
  'time_column.c', 'unit_watch.c',
)
