cli_sources = run_command(list_files, '.', '*.c', check: true).stdout().split()

millwatch = executable(
  'millwatch', cli_sources,
  dependencies: [millwatch_lib, modbus_map, mqtt_broker, get_variable('millwatch_web', [])],
  install: true,
)

completions = get_option('datadir') / 'bash-completion/completions'
install_data('completion.bash', rename: 'millwatch', install_dir: completions)
foreach program : ['millwatchd', 'millwatch-sim']
  install_symlink(program, pointing_to: 'millwatch', install_dir: completions)
endforeach
