#pragma once

/* The inside of a classifier, shared by its training, its file and its use. */

#include "diagnosis/classifier.h"
#include "diagnosis/classifier_patterns.h"
#include "nn/cnn_gru.h"

struct mw_classifier {
    struct mw_sampling sampling;
    char *labels[MW_MAX_CLASSES];
    struct mw_exemplars exemplars; /* holds the numbers of classes and bands */
    struct mw_patterns patterns;
    float *centres, *gains; /* from each band's level to the network's extra */
    struct mw_cnn_gru *network;
};

/* The network's extra for a band; 0, the mean, where the level cannot be told. */
float mw_classifier_extra(const struct mw_classifier *classifier, size_t band, float level);
/* Fails, saying why, for a label that a model cannot hold. */
bool mw_classifier_check_label(const char *label, struct mw_error *err);
