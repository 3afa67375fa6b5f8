install_subdir('.', install_dir: get_option('datadir') / 'doc/millwatch', exclude_files: 'meson.build')

if find_program('lowdown', required: false).found() and meson.can_run_host_binaries()
  manpage = find_program('../build-aux/manpage.py')
  manuals = {
    'millwatch.1': ['look at and act on a monitored station', ['commands.md'], ['--program', millwatch]],
    'millwatchd.8': ['condition-monitoring daemon for hydro and wind stations', ['daemon.md'], ['--program', millwatchd]],
    'millwatch-sim.1': ['simulate a station for millwatch', ['simulator.md'], ['--program', simulator]],
    'millwatch.yaml.5': ['the station file of millwatch', ['station-file.md', 'sources.md'], []],
  }
  foreach name, manual : manuals
    custom_target(
      input: manual[1], output: name,
      command: [manpage, '@OUTPUT@', manual[0], '@INPUT@', manual[2]],
      install: true, install_dir: get_option('mandir') / 'man' + name.split('.')[-1],
    )
  endforeach
endif
