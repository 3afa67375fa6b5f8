lib_sources += files(
  'benchmark.c', 'benchmark_codec.c', 'benchmark_train.c', 'bends.c', 'blame.c', 'calibration.c', 'codec.c', 'days.c',
  'drift.c', 'drift_judge.c', 'entropy.c', 'gpr.c', 'gpr_fit.c', 'level.c', 'pdi.c', 'plateau.c', 'quality.c',
  'radar.c', 'remainder.c', 'ridge.c', 'samples.c', 'track.c', 'watch.c', 'watch_model.c', 'watch_training.c',
)
