lib_sources += files(
  'attention.c', 'cnn_gru.c', 'layers.c', 'matrix.c', 'parameters.c', 'pooling.c', 'qrnn.c', 'recurrent.c',
  'regressor.c', 'scratch.c',
)
