lib_sources += files(
  'csv.c', 'matlab.c', 'sound.c', 'waveform_file.c',
)
