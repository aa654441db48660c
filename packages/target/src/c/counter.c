/* A QEMU plugin, compiled for the host, that counts how often each translated block runs.
 *
 * A call lasts from the block at ENTRY, or with an ENTRY of 0 from any below HARNESS, to the next block at or above
 * HARNESS. After each, it writes "start last end runs jumps" for every block that ran, and then an empty line, to
 * blocks.txt. `last` is where its last instruction begins, and `end` is how far QEMU has read.
 *
 * With LINE_BYTES it follows the flash's caches too, and each line goes on with the block's misses: those of
 * instructions at each alignment, and then those of data. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* The little that is needed of QEMU's interface, whose header few systems install. */
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *tb, void (*callback)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_mem_cb(void *instruction, void (*callback)(unsigned, uint32_t, uint64_t, void *),
                                      int flags, int directions, void *data);
unsigned qemu_plugin_mem_size_shift(uint32_t access);
size_t qemu_plugin_tb_n_insns(const void *tb);
uint64_t qemu_plugin_tb_vaddr(const void *tb);
void *qemu_plugin_tb_get_insn(const void *tb, size_t index);
uint64_t qemu_plugin_insn_vaddr(const void *instruction);
size_t qemu_plugin_insn_size(const void *instruction);
enum { LOADS_AND_STORES = 3 };

int qemu_plugin_version = PLUGIN_VERSION;

#ifdef LINE_BYTES
#include "harness-flash-cache.h"
static cache code_cache = {.capacity = CODE_LINES}, data_cache = {.capacity = DATA_LINES};
enum { MISS_COUNTS = 2 * ALIGNMENTS };
#else
enum { MISS_COUNTS = 0 };
#endif

typedef struct block {
  unsigned long long start, last, end, runs, jumps;
  struct block *next;
  unsigned long long misses[];
} block;

static block *blocks, *running;
static FILE *out;

#ifdef LINE_BYTES
/* A call finds the caches empty. So does the return from a library function, whose slowest path may have filled them. */
static void fetch(block *b) {
  if (!running || (running->start >= LIBRARY && b->start < LIBRARY && ENTRY)) {
    cache_empty(&code_cache);
    cache_empty(&data_cache);
  }
  cache_read(&code_cache, b->start, b->end + FETCH_AHEAD_BYTES, b->misses);
}

static void on_access(unsigned cpu, uint32_t access, uint64_t address, void *data) {
  (void)cpu, (void)data;
  if (running && address < RAM_START)
    cache_read(&data_cache, address, address + (1u << qemu_plugin_mem_size_shift(access)), running->misses + ALIGNMENTS);
}

static void watch_accesses(void *tb) {
  for (size_t i = 0; i < qemu_plugin_tb_n_insns(tb); i++)
    qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(tb, i), on_access, 0, LOADS_AND_STORES, NULL);
}
#else
static void fetch(block *b) { (void)b; }
static void watch_accesses(void *tb) { (void)tb; }
#endif

static void write_call(void) {
  for (block *b = blocks; b; b = b->next) {
    if (!b->runs) continue;
    fprintf(out, "%llu %llu %llu %llu %llu", b->start, b->last, b->end, b->runs, b->jumps);
    for (int i = 0; i < MISS_COUNTS; i++) fprintf(out, " %llu", b->misses[i]), b->misses[i] = 0;
    fputc('\n', out);
    b->runs = b->jumps = 0;
  }
  if (fputc('\n', out) == EOF || fflush(out) != 0) abort();
}

static void on_run(unsigned cpu, void *data) {
  block *const b = data;
  (void)cpu;
  if (running) running->jumps += running->end != b->start;
  else if (ENTRY ? b->start != ENTRY : b->start >= HARNESS) return;
  if (b->start < HARNESS) {
    fetch(b);
    b->runs++;
    running = b;
  } else {
    write_call();
    running = NULL;
  }
}

static void on_translation(uint64_t id, void *tb) {
  const void *const last = qemu_plugin_tb_get_insn(tb, qemu_plugin_tb_n_insns(tb) - 1);
  block *const b = calloc(1, sizeof *b + MISS_COUNTS * sizeof *b->misses);
  (void)id;
  if (!b) abort();
  b->start = qemu_plugin_tb_vaddr(tb);
  b->last = qemu_plugin_insn_vaddr(last);
  b->end = b->last + qemu_plugin_insn_size(last);
  b->next = blocks;
  blocks = b;
  qemu_plugin_register_vcpu_tb_exec_cb(tb, on_run, 0, b);
  if (b->start < HARNESS) watch_accesses(tb);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
  (void)info, (void)argc, (void)argv;
  out = fopen("blocks.txt", "w");
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
  return out == NULL;
}
