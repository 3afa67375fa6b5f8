cli_sources = files(
  'analyze.c', 'backup.c', 'check.c', 'cli.c', 'evaluate.c', 'events.c', 'fleet.c', 'fleet_view.c', 'forecast.c',
  'init.c', 'life.c', 'listing.c', 'machine_flags.c', 'main.c', 'maintenance.c', 'operate.c', 'predictions.c',
  'probe.c', 'probe_address.c', 'probe_print.c', 'probe_source.c', 'prune.c', 'records.c', 'replay.c', 'replay_crew.c',
  'replay_summary.c', 'report.c', 'rescore.c', 'runs.c', 'series_source.c', 'serve.c', 'status.c', 'table_flags.c',
  'train.c', 'train_index.c', 'train_synthesis.c', 'waveforms.c',
)

millwatch = executable(
  'millwatch', cli_sources,
  dependencies: [millwatch_lib, modbus_map, mqtt_broker, millwatch_web],
  install: true,
)

completions = get_option('datadir') / 'bash-completion/completions'
install_data('completion.bash', rename: 'millwatch', install_dir: completions)
foreach program : ['millwatchd', 'millwatch-sim']
  install_symlink(program, pointing_to: 'millwatch', install_dir: completions)
endforeach
