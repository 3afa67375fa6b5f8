lib_sources = run_command(list_files, '.', '*.c', check: true).stdout().split()
schema_parts = run_command(list_files, 'store/schema', '*.sql', check: true).stdout().split()

schema = custom_target(
  input: schema_parts, output: 'schema-parts.c',
  command: [embed, 'mw_schema_parts', '@OUTPUT@', '@INPUT@'],
)

configure_file(output: 'absent-stages.h', capture: true, command: ['sh', '-c',
  'for s in sensor watch scoring fault outlook health_alarm; do grep -rq "mw_stage_$s = " "$0" || echo "#pragma weak mw_stage_$s"; done',
  meson.current_source_dir()])

lib_includes = include_directories('.', '../plugins')
lib_needs = [
  math, threads, jansson,
  dependency('sqlite3'), dependency('yaml-0.1'),
  dependency('openblas', include_type: 'system'), dependency('lapacke'),
  dependency('fftw3'), dependency('fftw3f'), dependency('sndfile'), dependency('matio', include_type: 'system'),
  dependency('uchardet', include_type: 'system'), dependency('zlib'),
]

# Static, so that each program and plugin takes only the objects and shared libraries that it uses.
lib = static_library('millwatch', lib_sources, schema, include_directories: lib_includes, dependencies: lib_needs)
millwatch_lib = declare_dependency(link_with: lib, include_directories: lib_includes, dependencies: lib_needs)
