/* What the glue's files share, and a module does not see. */
#pragma once
#include "tcp.h"

#define EXPORT(name) __attribute__((export_name(name)))

/* FUEL is how many turns of a loop one call from the host may take. */
enum { FUEL = 50 * 1000 * 1000 };

extern u64 *__tb_chance; /* the state of the generator in use */
extern struct rcu_head *__tb_put_off;

void __tb_end_grace(void);
void __tb_start_memory(void);
void __tb_fence(void *start, u32 size);
void __tb_check(const char *access, const void *start, u32 size);
