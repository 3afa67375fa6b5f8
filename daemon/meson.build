millwatchd = executable(
  'millwatchd',
  'analyst.c', 'logbook.c', 'main.c', 'poller.c', 'self_check.c', 'service.c', 'session.c', 'signals.c', 'thread.c',
  'vitals.c', 'worker.c',
  'mqtt/outbox.c', 'mqtt/publisher.c', 'mqtt/retained.c', 'mqtt/sender.c',
  dependencies: [millwatch_lib, millwatch_web, mqtt_broker, dependency('libsystemd')],
  install: true,
)
