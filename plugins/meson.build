plugin_common = declare_dependency(
  link_with: static_library(
    'plugin-common', 'common/points.c', 'common/report.c', 'common/settings.c', 'common/wait.c',
    dependencies: millwatch_lib,
  ),
  dependencies: millwatch_lib,
)

# The simulator serves the same register maps that the plugin reads.
modbus_map = declare_dependency(
  link_with: static_library(
    'modbus-map', 'modbus/codec.c', 'modbus/map_device.c', 'modbus/map_value.c',
    dependencies: [plugin_common, modbus],
  ),
  dependencies: plugin_common,
)

# Shared with the daemon's publisher and `millwatch fleet`.
mqtt_broker = declare_dependency(
  link_with: static_library('mqtt-broker', 'broker/broker.c', 'broker/login.c', dependencies: [plugin_common, mosquitto]),
  dependencies: [plugin_common, mosquitto],
)

# What needs no device, for the unit tests and fuzzers.
source_logic = declare_dependency(
  link_with: static_library(
    'source-logic', 'modbus/frame.c', 'modbus/plan.c', 'mqtt/payload.c', 'stream/frame.c',
    dependencies: [plugin_common, modbus],
  ),
  dependencies: [modbus_map, modbus],
)
unit_tested_parts = [source_logic]

bundled_plugins = {
  'modbus': {
    'sources': ['capture.c', 'link.c', 'plugin.c', 'port.c', 'probe.c', 'sampler.c', 'scan.c', 'session.c', 'wire.c'],
    'needs': [source_logic],
  },
  'mqtt': {'sources': ['options.c', 'plugin.c'], 'needs': [source_logic, mqtt_broker]},
  'spool': {'sources': ['folder.c', 'plugin.c', 'shelf.c'], 'needs': [plugin_common]},
  'stream': {'sources': ['plugin.c', 'sender.c'], 'needs': [source_logic]},
  'alsa': {'sources': ['card.c', 'plugin.c'], 'needs': [plugin_common, dependency('alsa')]},
}

plugins = []
foreach name, plugin : bundled_plugins
  plugin_sources = []
  foreach source : plugin['sources']
    plugin_sources += name / source
  endforeach
  plugins += shared_library(
    name, plugin_sources,
    name_prefix: '',
    dependencies: plugin['needs'],
    gnu_symbol_visibility: 'hidden',
    link_args: '-Wl,--exclude-libs,ALL',
    install: true,
    install_dir: plugin_dir,
  )
endforeach

install_headers('millwatch-plugin.h')
import('pkgconfig').generate(
  name: 'millwatch-plugin',
  description: 'The interface of millwatch source plugins',
  variables: ['plugindir=${prefix}' / plugin_dir],
)
