unit_sources = run_command(list_files, 'unit', '*.c', check: true).stdout().split()
parity_sources = run_command(list_files, 'parity', '*.c', check: true).stdout().split()

unit_tests = executable(
  'unit-tests', unit_sources,
  c_args: ['-O0', '-Wno-format-extra-args'],
  include_directories: 'unit',
  dependencies: [millwatch_lib, dependency('check')] + get_variable('unit_tested_parts', []),
)
test('unit', unit_tests, timeout: 600, env: ['OPENBLAS_NUM_THREADS=1'])

# Lets Python call the library, to compare it with PyTorch, SciPy and scikit-learn.
if get_option('b_sanitize') == 'none'
  shared_library(
    'millwatch-parity', parity_sources,
    link_whole: lib, include_directories: lib_includes, dependencies: lib_needs,
  )
endif
