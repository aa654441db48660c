/* A flash memory's instruction cache or data cache: fully associative, and it replaces the least recently used line.
 *
 * Where a line begins in the code and the tables is decided when the firmware is linked. So each cache is kept once
 * for every word of a line at which they may begin, and counts its misses for each of these alignments. */
#include <string.h>

enum { WORD_BYTES = 4, ALIGNMENTS = LINE_BYTES / WORD_BYTES };

typedef struct {
  int capacity;
  struct {
    int count;
    uint64_t lines[CODE_LINES > DATA_LINES ? CODE_LINES : DATA_LINES]; /* the most recently used first */
  } held[ALIGNMENTS];
} cache;

static void cache_empty(cache *c) {
  for (int a = 0; a < ALIGNMENTS; a++) c->held[a].count = 0;
}

/* Reads the bytes from `start` up to `end`, and adds the lines that were not held to `misses`. */
static void cache_read(cache *c, uint64_t start, uint64_t end, unsigned long long misses[ALIGNMENTS]) {
  for (int a = 0; a < ALIGNMENTS; a++) {
    uint64_t *const lines = c->held[a].lines;
    const uint64_t last = (end - 1 + a * WORD_BYTES) / LINE_BYTES;
    for (uint64_t line = (start + a * WORD_BYTES) / LINE_BYTES; line <= last; line++) {
      int at = 0;
      while (at < c->held[a].count && lines[at] != line) at++;
      if (at == c->held[a].count) {
        misses[a]++;
        if (at < c->capacity) c->held[a].count++;
        else at--;
      }
      memmove(lines + 1, lines, at * sizeof *lines);
      lines[0] = line;
    }
  }
}
