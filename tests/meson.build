unit_sources = files(
  'unit/alarm/alarm_test.c',
  'unit/base/ring_test.c', 'unit/base/stats_test.c', 'unit/base/text_test.c', 'unit/base/timestamp_test.c',
  'unit/base/timezone_test.c',
  'unit/config/expression_test.c', 'unit/config/station_test.c',
  'unit/diagnosis/analysis_test.c', 'unit/diagnosis/classifier_test.c',
  'unit/dsp/spectrum_test.c',
  'unit/health/benchmark_test.c', 'unit/health/drift_test.c', 'unit/health/indices_test.c',
  'unit/health/plateau_test.c', 'unit/health/watch_test.c',
  'unit/monitor/alarm_log_test.c', 'unit/monitor/concern_test.c', 'unit/monitor/due_test.c',
  'unit/monitor/limit_test.c', 'unit/monitor/live.c', 'unit/monitor/monitor_test.c', 'unit/monitor/run_tracker_test.c',
  'unit/monitor/signal_test.c', 'unit/monitor/sorter_test.c', 'unit/monitor/vibration_test.c',
  'unit/nn/networks_test.c',
  'unit/plugins/modbus_codec_test.c', 'unit/plugins/modbus_plan_test.c', 'unit/plugins/mqtt_payload_test.c',
  'unit/plugins/stream_frame_test.c',
  'unit/prognosis/forecast_test.c', 'unit/prognosis/life_test.c',
  'unit/source/spool_name_test.c',
  'unit/store/decimals_test.c', 'unit/store/records_test.c', 'unit/store/schema_test.c',
  'unit/support/suite.c',
  'unit/table/cells_test.c', 'unit/table/csv_writer_test.c', 'unit/table/number_cell_test.c', 'unit/table/table_test.c',
  'unit/table/time_cell_test.c',
  'unit/waveform_file/waveform_file_test.c',
  'unit/web/guard_test.c', 'unit/web/metrics_test.c',
)
parity_sources = files(
  'parity/health_shim.c',
)

unit_tests = executable(
  'unit-tests', unit_sources,
  c_args: ['-O0', '-Wno-format-extra-args'],
  include_directories: 'unit',
  dependencies: [millwatch_lib, dependency('check')] + unit_tested_parts,
)
test('unit', unit_tests, timeout: 600, env: ['OPENBLAS_NUM_THREADS=1'])

# Lets Python call the library, to compare it with PyTorch, SciPy and scikit-learn.
if get_option('b_sanitize') == 'none'
  shared_library(
    'millwatch-parity', parity_sources,
    link_whole: lib, include_directories: lib_includes, dependencies: lib_needs,
  )
endif
