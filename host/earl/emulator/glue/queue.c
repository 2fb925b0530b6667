#include <stdlib.h>
#include <string.h>

#include "chip.h"

void queue_put(Queue *queue, const void *bytes, size_t count) {
  if (queue->end + count > queue->capacity) {
    const size_t length = queue_length(queue);
    if (length) memmove(queue->bytes, queue->bytes + queue->start, length);
    queue->start = 0;
    queue->end = length;
    queue->capacity = 2 * (length + count) + 1024;
    queue->bytes = realloc(queue->bytes, queue->capacity);
    if (!queue->bytes) abort();
  }
  if (count) memcpy(queue->bytes + queue->end, bytes, count);
  queue->end += count;
}

size_t queue_take(Queue *queue, void *bytes, size_t most) {
  const size_t count = queue_length(queue) < most ? queue_length(queue) : most;
  if (count) memcpy(bytes, queue->bytes + queue->start, count);
  queue->start += count;
  return count;
}
