/*
 * The heap, and what clang's sanitizers call. Each eight bytes of memory have a
 * shadow byte at an eighth of their address: zero if all may be used, n if the
 * first n may, and else a reason why not. The shadow is all that lies below the
 * module's data, so a small pointer is caught too.
 */
#include "glue.h"

enum { GRAIN = 8, PAGE = 1 << 16, UNUSED = 0xfc, FREED = 0xfb, FENCE = 0xfa };

static s8 *shadow(u32 address) { return (s8 *)(address / GRAIN); }

/* permit opens the first size bytes of a span, and closes the rest for a reason. */
static void permit(u32 start, u32 size, u32 span, u8 reason)
{
	__builtin_memset(shadow(start), reason, span / GRAIN);
	__builtin_memset(shadow(start), 0, size / GRAIN);
	if (size % GRAIN)
		*shadow(start + size) = size % GRAIN;
}

void __tb_fence(void *start, u32 size) { permit((u32)start, 0, size, FENCE); }

static u32 memory_end(void) { return __builtin_wasm_memory_size(0) * PAGE; }

_Noreturn static void refuse(const char *access, u32 address)
{
	const char *format = "overrun: a %s outside the bounds of an array, struct or allocation";

	if (address < PAGE_SIZE)
		format = "NULL pointer: a %s at address %#x";
	else if (address < __TB_SHADOW_SIZE || address >= memory_end() || (u8)*shadow(address) == UNUSED)
		format = "bad pointer: a %s at address %#x";
	else if ((u8)*shadow(address) == FREED)
		format = "bad pointer: a %s of memory that was freed";
	__tb_fail_at(NULL, 0, format, __tb_args((u32)access, address));
}

void __tb_check(const char *access, const void *start, u32 size)
{
	__tb_spend(size / GRAIN);
	for (u32 at = (u32)start, step; size > 0; at += step, size -= step) {
		step = min(size, GRAIN - at % GRAIN);
		if (at >= memory_end() || (*shadow(at) && *shadow(at) < (int)(at % GRAIN + step)))
			refuse(access, at);
	}
}

void *memset(void *to, int value, size_t size)
{
	__tb_check("write", to, size);
	return __builtin_memset(to, value, size);
}

void *memmove(void *to, const void *from, size_t size)
{
	__tb_check("read", from, size);
	__tb_check("write", to, size);
	return __builtin_memmove(to, from, size);
}

void *memcpy(void *to, const void *from, size_t size) { return memmove(to, from, size); }

/* A block's span is a power of two, and includes this header and a fence at its end. */
struct block {
	struct block *next_free;
	u32 order;
	u32 in_use; /* its own address, if it is */
} __aligned(32);

extern char __heap_base;
static struct block *free_blocks[32];
static u32 heap_top;

void __tb_start_memory(void)
{
	heap_top = ALIGN((u32)&__heap_base, (u32)sizeof(struct block));
	permit(0, 0, __TB_SHADOW_SIZE, UNUSED);
	permit(heap_top, 0, memory_end() - heap_top, UNUSED);
}

static struct block *carve(u32 span)
{
	u32 end = memory_end();

	if (heap_top + span > end) {
		u32 pages = span / PAGE + 32; /* the host copies all memory to grow it */

		if (__builtin_wasm_memory_grow(0, pages) == (size_t)-1)
			return NULL;
		permit(end, 0, pages * PAGE, UNUSED);
	}
	heap_top += span;
	return (struct block *)(heap_top - span);
}

void *kmalloc(u64 size, gfp_t flags)
{
	if (size >= __TB_SHADOW_SIZE * GRAIN)
		return NULL;
	u32 order = fls(size + 2 * sizeof(struct block) - 1);
	struct block *block = free_blocks[order] ?: carve(1 << order);

	__tb_spend(size / 64);
	if (!block)
		return NULL;
	free_blocks[order] = free_blocks[order] ? block->next_free : NULL;
	*block = (struct block){ .order = order, .in_use = (u32)block };
	__tb_fence(block, sizeof(*block));
	permit((u32)(block + 1), size, (1 << order) - sizeof(*block), FENCE);
	return __builtin_memset(block + 1, 0, size);
}

void kfree(const void *start)
{
	struct block *block = (struct block *)start - 1;

	if (!start)
		return;
	if ((u32)block < (u32)&__heap_base || (u32)block >= heap_top || block->in_use != (u32)block)
		__tb_fail("bad pointer: kfree of memory that was freed already, or never allocated");
	block->in_use = 0;
	block->next_free = free_blocks[block->order];
	free_blocks[block->order] = block;
	permit((u32)start, 0, (1 << block->order) - sizeof(*block), FREED);
}

/* The rest has the names and layouts that clang expects. */

#define REPORT(size, ...) \
	void __asan_report_load##size##_noabort(u32 address, ##__VA_ARGS__) { refuse("read", address); } \
	void __asan_report_store##size##_noabort(u32 address, ##__VA_ARGS__) { refuse("write", address); }
REPORT(1) REPORT(2) REPORT(4) REPORT(8) REPORT(16) REPORT(_n, u32 size)

#define SET_SHADOW(value) void __asan_set_shadow_##value(void *at, u32 size) { __builtin_memset(at, 0x##value, size); }
SET_SHADOW(00) SET_SHADOW(f1) SET_SHADOW(f2) SET_SHADOW(f3) SET_SHADOW(f5) SET_SHADOW(f8)

struct global {
	u32 start, size, span, unused[5];
};

void __asan_register_globals(const struct global *globals, u32 count)
{
	for (u32 i = 0; i < count; i++)
		permit(globals[i].start, globals[i].size, globals[i].span, FENCE);
}

void __asan_unregister_globals(const struct global *globals, u32 count) {}
void __asan_handle_no_return(void) {}
int __cxa_atexit(void *function, void *argument, void *module) { return 0; }

struct site {
	const char *file;
	u32 line, column;
	const struct { u16 kind, info; char name[]; } *type, *index_type;
};

void __ubsan_handle_divrem_overflow_abort(const struct site *site, u32 dividend, u32 divisor)
{
	__tb_fail_at(site->file, site->line, "division by zero", NULL, 0);
}

void __ubsan_handle_out_of_bounds_abort(const struct site *site, u32 index)
{
	bool wide = site->index_type->info / 2 > 5; /* over 2^5 bits, and so passed by its address */

	__tb_fail_at(site->file, site->line, "overrun: index %lld is outside the array, of type %s",
		     __tb_args(wide ? *(s64 *)index : (s32)index, (u32)site->type->name));
}

void __cyg_profile_func_enter_bare(void)
{
	if (--__tb_fuel < 0)
		__tb_fail("endless loop or recursion: the callback did not return");
}
