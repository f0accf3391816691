/* The kernel's general functions, and the parsing of parameters. */
#include "glue.h"

__tb_import("print") int host_print(const char *format, const u64 *args, int count);
__tb_import("format") int host_format(char *to, size_t size, const char *format, const u64 *args, int count);

enum { PRINT_FUEL = 200 };

int __tb_printk(const char *format, const u64 *args, int count)
{
	__tb_spend(PRINT_FUEL);
	return host_print(format, args, count);
}

int __tb_snprintf(char *to, size_t size, const char *format, const u64 *args, int count)
{
	__tb_spend(PRINT_FUEL);
	__tb_check("write", to, min(size, host_format(NULL, 0, format, args, count) + 1U));
	return host_format(to, size, format, args, count);
}

/* This is SplitMix64 (Steele, Lea and Flood, 2014). */
u64 get_random_u64(void)
{
	u64 z = *__tb_chance += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

void get_random_bytes(void *to, size_t size)
{
	__tb_check("write", to, size);
	for (u8 *byte = to; size > 0; size--)
		*byte++ = get_random_u8();
}

struct rcu_head *__tb_put_off;

void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	__tb_check("write", head, sizeof(*head));
	*head = (struct rcu_head){ __tb_put_off, func };
	__tb_put_off = head;
}

void __tb_end_grace(void)
{
	for (struct rcu_head *head; (head = __tb_put_off); head->func(head))
		__tb_put_off = head->next;
}

/* The calendar begins on Thursday, 1 January 1970, as the clock does. */
void time64_to_tm(time64_t seconds, int offset, struct tm *result)
{
	u64 time = max(seconds + offset, 0L), days = time / 86400;
	struct tm t = { time % 60, time / 60 % 60, time / 3600 % 24, .tm_mday = 1, .tm_year = 70, .tm_wday = (days + 4) % 7 };

	for (; days > 0; days--) {
		bool leap = t.tm_year % 4 == 0 && (t.tm_year % 100 != 0 || t.tm_year % 400 == 100);

		__tb_spend(1);
		t.tm_yday++;
		if (++t.tm_mday > (t.tm_mon == 1 ? 28 + leap : 31 - t.tm_mon % 7 % 2))
			t.tm_mday = 1, t.tm_mon++;
		if (t.tm_mon == 12)
			t.tm_mon = t.tm_yday = 0, t.tm_year++;
	}
	__tb_check("write", result, sizeof(t));
	*result = t;
}

u64 int_sqrt(u64 n)
{
	u64 root = min((u64)__builtin_sqrt(n), (u64)U32_MAX);

	return root * root > n ? root - 1 : root; /* a double may round n up */
}

u64 int_pow(u64 base, unsigned exponent)
{
	return exponent ? int_pow(base * base, exponent / 2) * (exponent % 2 ? base : 1) : 1;
}

u64 gcd(u64 a, u64 b) { return b ? gcd(b, a % b) : a; }

/* Clang calls these for 128-bit products and shifts. */
typedef union { unsigned __int128 whole; struct { u64 low, high; }; } wide;

unsigned __int128 __multi3(unsigned __int128 x, unsigned __int128 y)
{
	wide a = { x }, b = { y };
	volatile u64 a1 = a.low >> 32, b1 = b.low >> 32; /* lest clang see the product, and call this */
	u64 a0 = (u32)a.low, b0 = (u32)b.low, middle = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (u32)middle;

	return (wide){ .low = a.low * b.low, .high = a1 * b1 + (middle >> 32) + (other >> 32) + a.low * b.high + a.high * b.low }.whole;
}

unsigned __int128 __lshrti3(unsigned __int128 x, int shift)
{
	wide a = { x };

	if (shift >= 64)
		return a.high >> (shift - 64);
	return shift ? (wide){ .low = a.low >> shift | a.high << (64 - shift), .high = a.high >> shift }.whole : x;
}

int memcmp(const void *a, const void *b, size_t size)
{
	__tb_check("read", a, size);
	__tb_check("read", b, size);
	for (const u8 *p = a, *q = b; size > 0; size--, p++, q++)
		if (*p != *q)
			return *p - *q;
	return 0;
}

size_t strlen(const char *text)
{
	size_t length = 0;

	while (__tb_check("read", text + length, 1), text[length])
		length++;
	return length;
}

int strncmp(const char *a, const char *b, size_t most) { return memcmp(a, b, min(most, min(strlen(a), strlen(b)) + 1)); }

/* This is Shell's sort. */
void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *), void (*exchange)(void *, void *, int))
{
	__tb_check("write", items, count * size);
	for (size_t gap = count; (gap /= 2) > 0;)
		for (size_t i = gap; i < count; i++)
			for (u8 *b = items + i * size, *a; b >= (u8 *)items + gap * size && compare(a = b - gap * size, b) > 0; b = a)
				if (exchange)
					exchange(a, b, size);
				else
					for (size_t k = 0; k < size; k++)
						swap(a[k], b[k]);
}

u32 minmax_reset(struct minmax *m, u32 time, u32 value)
{
	m->s[0] = m->s[1] = m->s[2] = (struct minmax_sample){ time, value };
	return value;
}

/* track keeps the greatest values, or with all bits of flip set the least. */
static u32 track(struct minmax *m, u32 span, u32 time, u32 value, u32 flip)
{
	struct minmax_sample *s = m->s, fresh = { time, value };
	u32 age = time - s[0].t;

	if (time - s[2].t > span)
		return minmax_reset(m, time, value);
	for (int rank = 2; rank >= 0 && (value ^ flip) >= (s[rank].v ^ flip); rank--)
		s[rank] = fresh;
	if (s[0].t == time)
		return s[0].v;
	if (age > span) {
		for (int i = 0; i < 2 && time - s[0].t > span; i++)
			s[0] = s[1], s[1] = s[2], s[2] = fresh;
	} else if (s[1].t == s[0].t && age > span / 4) { /* the second best is to come from after the first quarter */
		s[1] = s[2] = fresh;
	} else if (s[2].t == s[1].t && age > span / 2) { /* and the third from the second half */
		s[2] = fresh;
	}
	return s[0].v;
}

u32 minmax_running_max(struct minmax *m, u32 span, u32 time, u32 value) { return track(m, span, time, value, 0); }
u32 minmax_running_min(struct minmax *m, u32 span, u32 time, u32 value) { return track(m, span, time, value, U32_MAX); }

/* parse reads a whole number. A base of zero is taken from the text, as in C. */
static int parse(const char *text, unsigned base, s64 least, u64 most, u64 *result)
{
	bool negative = *text == '-';
	u64 value = 0;

	text += negative || *text == '+';
	if ((base == 0 || base == 16) && text[0] == '0' && (text[1] | 32) == 'x')
		base = 16, text += 2;
	base = base ?: *text == '0' ? 8 : 10;
	do {
		unsigned digit = between(*text, '0', '9') ? *text - '0' : between(*text | 32, 'a', 'f') ? (*text | 32) - 'a' + 10 : base;

		if (digit >= base)
			return -EINVAL;
		if (value > (U64_MAX - digit) / base)
			return -ERANGE;
		value = value * base + digit;
	} while (*++text && strcmp(text, "\n"));
	*result = negative ? -value : value;
	return value > (negative ? -(u64)least : most) ? -ERANGE : 0;
}

#define PARAMETER(name, type, format) \
	int param_get_##name(char *text, const struct kernel_param *param) { return sprintf(text, format "\n", *(type *)param->arg); } \
	const struct kernel_param_ops param_ops_##name = { param_set_##name, param_get_##name };
#define NUMBER(name, type, format, least, most) \
	int kstrto##name(const char *text, unsigned base, type *result) \
	{ \
		u64 value; \
		return parse(text, base, least, most, &value) ?: (*result = value, 0); \
	} \
	int param_set_##name(const char *text, const struct kernel_param *param) { return kstrto##name(text, 0, param->arg); } \
	PARAMETER(name, type, format)
NUMBER(byte, u8, "%u", 0, U8_MAX)
NUMBER(short, s16, "%d", S16_MIN, S16_MAX)
NUMBER(ushort, u16, "%u", 0, U16_MAX)
NUMBER(int, s32, "%d", S32_MIN, S32_MAX)
NUMBER(uint, u32, "%u", 0, U32_MAX)
NUMBER(long, s64, "%ld", S64_MIN, S64_MAX)
NUMBER(ulong, u64, "%lu", 0, U64_MAX)
NUMBER(ullong, u64, "%lu", 0, U64_MAX)
PARAMETER(bool, bool, "%d")
PARAMETER(charp, u32, "%s")

int kstrtol(const char *text, unsigned base, long *result) { return kstrtolong(text, base, result); }
int kstrtoul(const char *text, unsigned base, unsigned long *result) { return kstrtoulong(text, base, result); }

int kstrtobool(const char *text, bool *result)
{
	char first = text[0] | 32, second = first == 'o' ? text[1] | 32 : 0;
	bool yes = first == '1' || first == 'y' || first == 't' || second == 'n';

	if (!yes && first != '0' && first != 'n' && first != 'f' && second != 'f')
		return -EINVAL;
	*result = yes;
	return 0;
}

int param_set_bool(const char *text, const struct kernel_param *param) { return kstrtobool(text, param->arg); }

/* The host's text lasts as long as the module. */
int param_set_charp(const char *text, const struct kernel_param *param)
{
	*(const char **)param->arg = text;
	return 0;
}

int param_set_uint_minmax(const char *text, const struct kernel_param *param, unsigned least, unsigned most)
{
	unsigned value;

	return kstrtouint(text, 0, &value) ?: between(value, least, most) ? param_set_uint(text, param) : -ERANGE;
}

static int set_array(const char *text, const struct kernel_param *param)
{
	const struct __tb_array *array = param->arg;
	unsigned count = 0;

	for (char *item = (char *)text, *end; item; item = end) {
		for (end = item; *end && *end != ','; end++)
			;
		end = *end ? (*end = 0, end + 1) : NULL;
		if (count == array->most)
			return -ENOSPC;
		int error = array->ops->set(item, &(struct kernel_param){ .arg = array->items + count++ * array->size });
		if (error)
			return error;
	}
	if (array->count)
		*array->count = count;
	return 0;
}

static int set_string(const char *text, const struct kernel_param *param)
{
	const struct __tb_array *array = param->arg;

	return strlen(text) < array->most ? (memcpy(array->items, text, strlen(text) + 1), 0) : -ENOSPC;
}

const struct kernel_param_ops __tb_array_ops = { set_array }, __tb_string_ops = { set_string };
