/* image.h: a complete graph as one block of memory, which others can borrow. */
#ifndef RRDPQ_IMAGE_H
#define RRDPQ_IMAGE_H

#include "graph/graph.h"

/*
 * Writes a graph that has tallies and both directions of each set, with its
 * overlays folded in.  Returns the size, and only that if "image" is NULL.
 */
extern Size graph_image_write(const Graph *graph, char *image);

/*
 * Makes the graph use the image's arrays.  It must be new, or the very graph
 * that the image was written from, whose own arrays are then freed.
 */
extern void graph_image_borrow(Graph *graph, const char *image);

/* The borrowed image is now mapped at another address. */
extern void graph_image_move(Graph *graph, const char *image);

#endif
