/*
 * Stand-ins for the kernel's types, arithmetic and small services. The build
 * widens "long" to 64 bits, here as in the module.
 */
#pragma once

#define KERNEL_VERSION(major, minor, patch) (((major) << 16) + ((minor) << 8) + ((patch) > 255 ? 255 : (patch)))
#define LINUX_VERSION_CODE KERNEL_VERSION(6, 12, 0)
#define LINUX_VERSION_MAJOR 6
#define LINUX_VERSION_PATCHLEVEL 12
#define CONFIG_64BIT 1
#define CONFIG_HZ 250
#define __tb_second(first, second, ...) second
#define __tb_option_1 ~,
#define __tb_is_set(maybe_pair) __tb_second(maybe_pair 1, 0, 0)
#define __tb_is_one(value) __tb_is_set(__tb_option_##value)
#define IS_ENABLED(option) __tb_is_one(option)

typedef unsigned char u8, __u8, uint8_t, u_char;
typedef unsigned short u16, __u16, __be16, uint16_t, ushort;
typedef unsigned int u32, __u32, __be32, uint32_t, uint, gfp_t, size_t;
typedef unsigned long u64, __u64, uint64_t, ulong, uintptr_t;
typedef signed char s8, __s8, int8_t;
typedef short s16, __s16, int16_t;
typedef int s32, __s32, int32_t, ssize_t;
typedef long s64, __s64, int64_t, ktime_t, time64_t;
typedef _Bool bool;
enum { false, true };
#define NULL ((void *)0)

#define U8_MAX ((u8)0xff)
#define S8_MAX ((s8)0x7f)
#define U16_MAX ((u16)0xffff)
#define S16_MAX ((s16)0x7fff)
#define S16_MIN ((s16)-0x8000)
#define U32_MAX 0xffffffffU
#define S32_MAX 0x7fffffff
#define S32_MIN (-S32_MAX - 1)
#define U64_MAX 0xffffffffffffffffUL
#define S64_MAX 0x7fffffffffffffffL
#define S64_MIN (-S64_MAX - 1)
#define USHRT_MAX U16_MAX
#define SHRT_MAX S16_MAX
#define UINT_MAX U32_MAX
#define INT_MAX S32_MAX
#define INT_MIN S32_MIN
#define ULONG_MAX U64_MAX
#define LONG_MAX S64_MAX
#define LONG_MIN S64_MIN
#define ULLONG_MAX U64_MAX
#define LLONG_MAX S64_MAX
#define LLONG_MIN S64_MIN
#define U32_C(n) n##U
#define U64_C(n) n##UL
#define S64_C(n) n##L
#define PAGE_SIZE 4096UL
enum { EPERM = 1, ENOENT, EIO = 5, EAGAIN = 11, ENOMEM, EFAULT = 14, EBUSY = 16, EEXIST, EINVAL = 22, ENOSPC = 28, ERANGE = 34 };

/* What only guides the kernel's compiler and linker. */
#define __init
#define __exit
#define __initdata
#define __read_mostly
#define __ro_after_init
#define __user
#define __force
#define __rcu
#define __cold
#define __must_check
#define __bpf_kfunc
#define ____cacheline_aligned
#define ____cacheline_aligned_in_smp
#define __pure __attribute__((__pure__))
#define __used __attribute__((__used__))
#define __maybe_unused __attribute__((__unused__))
#define __always_unused __maybe_unused
#define __always_inline inline
#define __packed __attribute__((__packed__))
#define __aligned(n) __attribute__((__aligned__(n)))
#define noinline __attribute__((__noinline__))
#define fallthrough __attribute__((__fallthrough__))
#define likely(x) (!!(x))
#define unlikely(x) (!!(x))
#define __tb_quote(...) #__VA_ARGS__
#define __stringify(...) __tb_quote(__VA_ARGS__)
#define __tb_paste(a, b) a##b
#define __PASTE(a, b) __tb_paste(a, b)
#define offsetof(type, member) __builtin_offsetof(type, member)
#define sizeof_field(type, member) sizeof(((type *)0)->member)
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define ARRAY_SIZE(array) ((unsigned long)(sizeof(array) / sizeof((array)[0])))
#define static_assert(condition, ...) _Static_assert(condition, #condition)

/* Messages. The host formats them, from arguments that are all widened to 64 bits. */
#define __tb_import(name) __attribute__((import_module("testbed"), import_name(name)))
#define __tb_args(...) (const u64[]){0, ##__VA_ARGS__} + 1, sizeof((const u64[]){0, ##__VA_ARGS__}) / sizeof(u64) - 1
#define __tb_fail(format, ...) __tb_fail_at(__FILE__, __LINE__, format, __tb_args(__VA_ARGS__))
__tb_import("fail") _Noreturn void __tb_fail_at(const char *file, int line, const char *format, const u64 *args, int count);
int __tb_printk(const char *format, const u64 *args, int count);
int __tb_snprintf(char *to, size_t size, const char *format, const u64 *args, int count);

#define KERN_EMERG ""
#define KERN_ALERT ""
#define KERN_CRIT ""
#define KERN_ERR ""
#define KERN_WARNING ""
#define KERN_NOTICE ""
#define KERN_INFO ""
#define KERN_DEBUG ""
#define KERN_DEFAULT ""
#define KERN_CONT ""
#ifndef pr_fmt
#define pr_fmt(format) format
#endif
#define __tb_once(condition) ({ static bool __tb_done; (condition) && !__tb_done && (__tb_done = true); })
#define printk(format, ...) __tb_printk(format, __tb_args(__VA_ARGS__))
#define no_printk(...) (0 ? printk(__VA_ARGS__) : 0)
#define printk_once(...) (__tb_once(true) ? printk(__VA_ARGS__) : 0)
#define printk_ratelimited printk
#define trace_printk printk
#define pr_cont printk
#define pr_info(format, ...) printk(pr_fmt(format), ##__VA_ARGS__)
#define pr_alert pr_info
#define pr_crit pr_info
#define pr_err pr_info
#define pr_warn pr_info
#define pr_notice pr_info
#define pr_info_once(format, ...) printk_once(pr_fmt(format), ##__VA_ARGS__)
#define pr_err_once pr_info_once
#define pr_warn_once pr_info_once
#define pr_info_ratelimited pr_info
#define pr_err_ratelimited pr_info
#define pr_warn_ratelimited pr_info
#define net_info_ratelimited pr_info
#define net_err_ratelimited pr_info
#define net_warn_ratelimited pr_info
#define net_ratelimit() 1
#define printk_ratelimit() 1
#ifdef DEBUG
#define pr_debug pr_info
#else
#define pr_debug no_printk
#endif
#define pr_devel pr_debug
#define pr_debug_ratelimited pr_debug
#define net_dbg_ratelimited pr_debug
#define snprintf(to, size, format, ...) __tb_snprintf(to, size, format, __tb_args(__VA_ARGS__))
#define sprintf(to, ...) snprintf(to, S32_MAX, __VA_ARGS__)
#define scnprintf(to, size, ...) ({ int __tb_room = (size); min(snprintf(to, __tb_room, __VA_ARGS__), max(__tb_room - 1, 0)); })

#define __tb_warn(condition, filter, format, ...) ({ \
	bool __tb_holds = (condition); \
	if (filter(__tb_holds)) \
		printk("WARNING at %s:%d: " format, __FILE_NAME__, __LINE__, ##__VA_ARGS__); \
	__tb_holds; })
#define WARN(condition, ...) __tb_warn(condition, likely, __VA_ARGS__)
#define WARN_ONCE(condition, ...) __tb_warn(condition, __tb_once, __VA_ARGS__)
#define WARN_ON(condition) WARN(condition, "%s", #condition)
#define WARN_ON_ONCE(condition) WARN_ONCE(condition, "%s", #condition)
#define panic __tb_fail
#define BUG() __tb_fail("BUG()")
#define BUG_ON(condition) ((condition) ? __tb_fail("BUG_ON(%s)", #condition) : (void)0)
#define BUILD_BUG_ON(condition) ((condition) ? __tb_fail("BUILD_BUG_ON(%s)", #condition) : (void)0)
#define BUILD_BUG_ON_MSG(condition, text) ((condition) ? __tb_fail("%s", text) : (void)0)

/* Arithmetic. Each argument is evaluated once, and constants give a constant. */
#define __tb_pick_named(op, a, b, x, y) ({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define __tb_pick(op, a, b, n) __builtin_choose_expr(__builtin_constant_p(a) && __builtin_constant_p(b), \
	(a) op (b) ? (a) : (b), __tb_pick_named(op, a, b, __PASTE(__tb_a, n), __PASTE(__tb_b, n)))
#define min(a, b) __tb_pick(<, a, b, __COUNTER__)
#define max(a, b) __tb_pick(>, a, b, __COUNTER__)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define min_not_zero(a, b) ({ __auto_type __tb_p = (a); __auto_type __tb_q = (b); \
	!__tb_p || (__tb_q && __tb_q < __tb_p) ? __tb_q : __tb_p; })
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) clamp((type)(value), (type)(low), (type)(high))
#define clamp_val(value, low, high) clamp_t(typeof(value), value, low, high)
#define swap(a, b) ({ __auto_type __tb_first = (a); (a) = (b); (void)((b) = __tb_first); })
/* abs takes an unsigned argument for a signed one of its width. */
#define abs(x) ({ __auto_type __tb_v = _Generic((x), u8: (s8)(x), u16: (s16)(x), u32: (s32)(x), u64: (s64)(x), default: (x)); \
	__tb_v < 0 ? -__tb_v : __tb_v; })
#define abs_diff(a, b) ({ __auto_type __tb_p = (a); __auto_type __tb_q = (b); __tb_p > __tb_q ? __tb_p - __tb_q : __tb_q - __tb_p; })
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#define DIV_ROUND_UP_ULL(n, d) div_u64((u64)(n) + (d) - 1, d)
#define DIV_ROUND_DOWN_ULL div_u64
#define DIV64_U64_ROUND_UP(n, d) DIV_ROUND_UP((u64)(n), (u64)(d))
#define DIV_ROUND_CLOSEST(n, d) ({ __auto_type __tb_n = (n); __auto_type __tb_d = (d); \
	((__tb_n > 0) == (__tb_d > 0) || (typeof(__tb_n + __tb_d))-1 > 0 ? __tb_n + __tb_d / 2 : __tb_n - __tb_d / 2) / __tb_d; })
#define DIV_ROUND_CLOSEST_ULL(n, d) DIV_ROUND_CLOSEST((u64)(n), (u32)(d))
#define roundup(n, step) (DIV_ROUND_UP(n, step) * (step))
#define rounddown(n, step) ((n) - (n) % (step))
#define round_up roundup
#define round_down rounddown
#define ALIGN roundup
#define mult_frac(x, n, d) ((x) / (d) * (n) + (x) % (d) * (n) / (d))
#define do_div(n, d) ({ u32 __tb_by = (d), __tb_left = (u64)(n) % __tb_by; (n) = (u64)(n) / __tb_by; __tb_left; })
#define div_u64(n, d) ((u64)(n) / (u32)(d))
#define div_s64(n, d) ((s64)(n) / (s32)(d))
#define div64_u64(n, d) ((u64)(n) / (u64)(d))
#define div64_s64(n, d) ((s64)(n) / (s64)(d))
#define div64_ul div64_u64
#define div64_long div64_s64
static inline u64 div_u64_rem(u64 n, u32 d, u32 *left) { *left = n % d; return n / d; }
static inline s64 div_s64_rem(s64 n, s32 d, s32 *left) { *left = n % d; return n / d; }
static inline u64 div64_u64_rem(u64 n, u64 d, u64 *left) { *left = n % d; return n / d; }
static inline u64 mul_u32_u32(u32 a, u32 b) { return (u64)a * b; }
static inline u64 mul_u64_u32_div(u64 a, u32 b, u32 d) { return mult_frac(a, b, d); }
static inline u64 mul_u64_u32_shr(u64 a, u32 b, unsigned shift) { return (unsigned __int128)a * b >> shift; }
static inline u32 reciprocal_scale(u32 value, u32 range) { return (u64)value * range >> 32; }
u64 int_sqrt(u64 n);
u64 int_pow(u64 base, unsigned exponent);
u64 gcd(u64 a, u64 b);
#define int_sqrt64(n) ((u32)int_sqrt(n))

#define BITS_PER_BYTE 8
#define BITS_PER_LONG 64
#define BITS_PER_TYPE(type) (sizeof(type) * BITS_PER_BYTE)
#define BIT(n) (1UL << (n))
#define BIT_ULL BIT
#define GENMASK(high, low) (U64_MAX >> (63 - (high)) & U64_MAX << (low))
#define GENMASK_ULL GENMASK
#define __builtin_clzl __builtin_clzll
#define __builtin_ctzl __builtin_ctzll
#define __builtin_popcountl __builtin_popcountll
#define hweight32 __builtin_popcount
#define hweight64 __builtin_popcountll
#define ffs __builtin_ffs
#define ilog2(n) (63 - __builtin_clzll((u64)(n) | 1))
#define roundup_pow_of_two(n) ((n) <= 1 ? 1UL : 2UL << ilog2((n) - 1))
#define rounddown_pow_of_two(n) BIT(ilog2(n))
#define lower_32_bits(n) ((u32)(n))
#define upper_32_bits(n) ((u32)((u64)(n) >> 32))
#define htons __builtin_bswap16
#define ntohs __builtin_bswap16
#define htonl __builtin_bswap32
#define ntohl __builtin_bswap32
#define be16_to_cpu ntohs
#define be32_to_cpu ntohl
static inline int fls64(u64 n) { return n ? ilog2(n) + 1 : 0; }
static inline int fls(u32 n) { return fls64(n); }
static inline bool is_power_of_2(u64 n) { return hweight64(n) == 1; }

/* Time. The machine has been up for a while when the run begins. */
#define HZ CONFIG_HZ
#define MSEC_PER_SEC 1000L
#define USEC_PER_MSEC 1000L
#define NSEC_PER_USEC 1000L
#define USEC_PER_SEC 1000000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L
extern u64 jiffies, __tb_clock;
#define get_jiffies_64() (+jiffies)
#define ktime_get_ns() (+__tb_clock)
#define ktime_get() ((ktime_t)__tb_clock)
#define ktime_get_real ktime_get
#define ktime_get_real_ns ktime_get_ns
#define local_clock ktime_get_ns
#define sched_clock ktime_get_ns
#define ktime_get_seconds() (ktime_get() / NSEC_PER_SEC)
#define ktime_get_real_seconds ktime_get_seconds
struct timespec64 {
	s64 tv_sec, tv_nsec;
};
#define ktime_get_ts64(to) ((void)(*(to) = (struct timespec64){ ktime_get_seconds(), ktime_get() % NSEC_PER_SEC }))
#define ktime_get_real_ts64 ktime_get_ts64
struct tm {
	int tm_sec, tm_min, tm_hour, tm_mday, tm_mon;
	long tm_year;
	int tm_wday, tm_yday;
};
void time64_to_tm(time64_t seconds, int offset, struct tm *result);
#define ns_to_ktime(ns) ((ktime_t)(ns))
#define ms_to_ktime(ms) ((ktime_t)(ms) * NSEC_PER_MSEC)
#define ktime_add(a, b) ((a) + (b))
#define ktime_add_ns ktime_add
#define ktime_add_us(t, us) ((t) + (us) * NSEC_PER_USEC)
#define ktime_add_ms(t, ms) ((t) + ms_to_ktime(ms))
#define ktime_after(a, b) ((a) > (b))
#define ktime_before(a, b) ((a) < (b))
#define ktime_sub(a, b) ((a) - (b))
#define ktime_to_ns(t) ((s64)(t))
#define ktime_to_us(t) ((s64)(t) / NSEC_PER_USEC)
#define ktime_to_ms(t) ((s64)(t) / NSEC_PER_MSEC)
#define ktime_us_delta(a, b) ktime_to_us((a) - (b))
#define ktime_ms_delta(a, b) ktime_to_ms((a) - (b))
#define jiffies_to_msecs(j) ((u32)((j) * (MSEC_PER_SEC / HZ)))
#define jiffies_to_usecs(j) ((u32)((j) * (USEC_PER_SEC / HZ)))
#define msecs_to_jiffies(ms) DIV_ROUND_UP((u64)(u32)(ms), MSEC_PER_SEC / HZ)
#define usecs_to_jiffies(us) DIV_ROUND_UP((u64)(u32)(us), USEC_PER_SEC / HZ)
#define time_after(a, b) ((s64)((b) - (a)) < 0)
#define time_after_eq(a, b) ((s64)((a) - (b)) >= 0)
#define time_before(a, b) time_after(b, a)
#define time_before_eq(a, b) time_after_eq(b, a)
#define time_after64 time_after
#define time_before64 time_before
#define time_after32(a, b) ((s32)((u32)(b) - (u32)(a)) < 0)
#define time_before32(a, b) time_after32(b, a)

/* Chance comes from the run's seed. */
u64 get_random_u64(void);
void get_random_bytes(void *to, size_t size);
#define get_random_u32() ((u32)get_random_u64())
#define get_random_u16() ((u16)get_random_u64())
#define get_random_u8() ((u8)get_random_u64())
#define get_random_long get_random_u64
#define get_random_u32_below(bound) reciprocal_scale(get_random_u32(), bound)
#define get_random_u32_inclusive(low, high) ((low) + get_random_u32_below((high) - (low) + 1))
#define get_random_int get_random_u32 /* these three are from before Linux 6.1 */
#define prandom_u32 get_random_u32
#define prandom_u32_max get_random_u32_below

/* Memory and text. */
enum { GFP_KERNEL, GFP_ATOMIC, GFP_NOWAIT, __GFP_NOWARN = 4, __GFP_ZERO = 8 };
void *kmalloc(u64 size, gfp_t flags); /* always zeroed, as in Debian's kernels */
void kfree(const void *block);
#define kzalloc kmalloc
#define kvmalloc kmalloc
#define kvzalloc kmalloc
#define kcalloc(count, size, flags) kmalloc((u64)(count) * (size), flags)
#define kmalloc_array kcalloc
#define kvcalloc kcalloc
#define vmalloc(size) kmalloc(size, GFP_KERNEL)
#define vzalloc vmalloc
#define kvfree kfree
#define vfree kfree
void *memset(void *to, int value, size_t size);
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
int memcmp(const void *a, const void *b, size_t size);
size_t strlen(const char *text);
int strncmp(const char *a, const char *b, size_t most);
#define strcpy(to, from) ((char *)memcpy(to, from, strlen(from) + 1))
#define strcmp(a, b) strncmp(a, b, U32_MAX)
void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *), void (*exchange)(void *, void *, int));

/* One callback runs at a time, so nothing needs a lock. */
#define READ_ONCE(x) (x)
#define WRITE_ONCE(x, value) ((void)((x) = (value)))
#define xchg(pointer, value) ({ __auto_type __tb_at = (pointer); __auto_type __tb_was = *__tb_at; *__tb_at = (value); __tb_was; })
#define cmpxchg(pointer, old, value) ({ __auto_type __tb_at = (pointer); __auto_type __tb_was = *__tb_at; \
	if (__tb_was == (old)) \
		*__tb_at = (value); \
	__tb_was; })
#define smp_load_acquire(pointer) (*(pointer))
#define smp_store_release(pointer, value) WRITE_ONCE(*(pointer), value)
typedef struct mutex { int counter; } atomic_t, spinlock_t;
typedef struct { s64 counter; } atomic64_t;
#define ATOMIC_INIT(n) { n }
#define atomic_read(a) (+(a)->counter)
#define atomic_set(a, n) ((a)->counter = (n))
#define atomic_add_return(n, a) ((a)->counter += (n))
#define atomic_add atomic_add_return
#define atomic_sub(n, a) atomic_add(-(n), a)
#define atomic_inc(a) atomic_add(1, a)
#define atomic_dec(a) atomic_sub(1, a)
#define atomic_inc_return atomic_inc
#define atomic_dec_return atomic_dec
#define ATOMIC64_INIT ATOMIC_INIT
#define atomic64_read atomic_read
#define atomic64_set atomic_set
#define atomic64_add atomic_add
#define atomic64_sub atomic_sub
#define atomic64_inc atomic_inc
#define atomic64_dec atomic_dec
#define atomic64_inc_return atomic_inc
#define DEFINE_MUTEX DEFINE_SPINLOCK
#define mutex_init spin_lock
#define mutex_lock spin_lock
#define mutex_unlock spin_lock
#define DEFINE_SPINLOCK(name) spinlock_t name
#define spin_lock(lock, ...) ((void)(lock))
#define spin_lock_init spin_lock
#define spin_lock_bh spin_lock
#define spin_lock_irqsave spin_lock
#define spin_unlock spin_lock
#define spin_unlock_bh spin_lock
#define spin_unlock_irqrestore spin_lock
#define barrier() ((void)0)
#define kernel_fpu_begin barrier
#define kernel_fpu_end barrier
void msleep(unsigned ms); /* only for a module's exit function, which is never called */

/*
 * Nothing can interrupt WebAssembly at a low cost, so each turn of a loop, jump
 * and call spends fuel, and a callback that runs out is held to have hung.
 */
extern int __tb_fuel;
#define __tb_spend(amount) ((__tb_fuel -= (amount)) < 0 ? \
	__tb_fail_at(__FILE__, __LINE__, "endless loop: the callback did not return", NULL, 0) : (void)0)
#ifndef __TB_GLUE
#define while(...) while ((__VA_ARGS__) && (__tb_spend(1), 1))
#define for(...) for (__VA_ARGS__) if (__tb_spend(1), 0) {} else
#define goto if (__tb_spend(1), 0) {} else goto
#endif
