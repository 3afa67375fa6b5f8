lib_sources += files(
  'cnn_lstm.c', 'damped_trend.c', 'forecast.c', 'life.c', 'onset.c', 'particles.c', 'series.c', 'unscented.c',
  'wear_curve.c',
)
