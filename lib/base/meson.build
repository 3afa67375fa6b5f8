lib_sources += files(
  'bytes.c', 'cpu.c', 'error.c', 'frame.c', 'json.c', 'log.c', 'memory.c', 'motion.c', 'options.c', 'random.c',
  'ring.c', 'stats.c', 'text.c', 'timestamp.c', 'timezone.c', 'value.c', 'waveform.c',
)
