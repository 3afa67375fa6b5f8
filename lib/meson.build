lib_sources = []
foreach folder : [
  'alarm', 'base', 'config', 'diagnosis', 'draft', 'dsp', 'health', 'monitor', 'nn', 'prognosis', 'source', 'store',
  'table', 'view', 'waveform_file',
]
  subdir(folder)
endforeach

lib_includes = include_directories('.', '../plugins')
lib_needs = [
  math, threads, jansson,
  dependency('sqlite3'), dependency('yaml-0.1'),
  dependency('openblas', include_type: 'system'), dependency('lapacke'),
  dependency('fftw3'), dependency('fftw3f'), dependency('sndfile'), dependency('matio', include_type: 'system'),
  dependency('uchardet', include_type: 'system'), dependency('zlib'),
]

# Static, so that each program and plugin takes only the objects and shared libraries that it uses.
lib = static_library('millwatch', lib_sources, include_directories: lib_includes, dependencies: lib_needs)
millwatch_lib = declare_dependency(link_with: lib, include_directories: lib_includes, dependencies: lib_needs)
