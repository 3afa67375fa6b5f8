# Under the prefix, where systemd looks for both /usr and /usr/local.
configure_file(
  input: 'millwatch.service.in', output: 'millwatch.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system',
)
install_data('millwatch.sysusers', rename: 'millwatch.conf', install_dir: 'lib/sysusers.d')
install_data('millwatch.tmpfiles', rename: 'millwatch.conf', install_dir: 'lib/tmpfiles.d')
install_data('millwatch.logrotate', rename: 'millwatch', install_dir: get_option('sysconfdir') / 'logrotate.d')
