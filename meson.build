project(
  'millwatch', 'c',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'buildtype=debugoptimized', 'warning_level=2', 'werror=true'],
)

cc = meson.get_compiler('c')
plugin_dir = get_option('libdir') / 'millwatch'

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DMW_VERSION="@0@"'.format(meson.project_version()),
  # Programs look for plugins relative to themselves, so that an installation can be moved.
  '-DMW_PLUGIN_DIR_FROM_PREFIX="@0@"'.format(plugin_dir),
  '-Wshadow', '-Wformat=2', '-Wstrict-prototypes', '-Wvla', '-Wno-missing-field-initializers',
  '-fno-math-errno', '-fno-semantic-interposition', '-fno-plt',
  cc.get_supported_arguments('-Wno-format-truncation'),
  language: 'c',
)

threads = dependency('threads')
math = cc.find_library('m')
jansson = dependency('jansson')
modbus = dependency('libmodbus')
mosquitto = dependency('libmosquitto')
embed = find_program('build-aux/embed.py')

subdir('lib')
subdir('plugins')
subdir('daemon/web')
subdir('daemon')
subdir('tools/millwatch')
subdir('tools/sim')
subdir('conf')
subdir('systemd')
subdir('docs')
if get_option('tests')
  subdir('tools/benchmarks')
  subdir('tests')
endif
