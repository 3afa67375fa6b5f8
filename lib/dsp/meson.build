lib_sources += files(
  'clipping.c', 'envelope.c', 'fft.c', 'indicators.c', 'lanes.c', 'peaks.c', 'resample.c', 'spectrum.c', 'tracking.c',
)
