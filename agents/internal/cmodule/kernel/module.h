/* Stand-ins for what makes a file a module: its entry point and its parameters. */
#pragma once
#include "base.h"

struct module;
#define THIS_MODULE ((struct module *)0)
#define __tb_nothing(...) struct module
#define MODULE_AUTHOR __tb_nothing
#define MODULE_LICENSE __tb_nothing
#define MODULE_DESCRIPTION __tb_nothing
#define MODULE_VERSION __tb_nothing
#define MODULE_ALIAS __tb_nothing
#define MODULE_INFO __tb_nothing
#define MODULE_PARM_DESC __tb_nothing
#define EXPORT_SYMBOL __tb_nothing
#define EXPORT_SYMBOL_GPL __tb_nothing
#define module_exit(function) static void (*const __tb_exit)(void) __maybe_unused = function;
#define late_initcall module_init

struct kernel_param;
struct kernel_param_ops {
	int (*set)(const char *text, const struct kernel_param *param);
	int (*get)(char *text, const struct kernel_param *param);
};
struct kernel_param {
	const char *name;
	const struct kernel_param_ops *ops;
	void *arg;
	const char *type;
	struct kernel_param *next;
};
struct __tb_array {
	const struct kernel_param_ops *ops;
	void *items;
	unsigned most, size, *count;
};
extern struct kernel_param *__tb_params;

#ifdef __TB_LIBRARY /* another module, which only lends its functions */
#define module_init(function)
#define __tb_param __tb_nothing
#else
#define module_init(function) int init_module(void) { return function(); }
#define __tb_param(name, ops, arg, type) \
	static struct kernel_param __tb_param_##name; \
	__attribute__((constructor)) static void __tb_add_##name(void) \
	{ \
		__tb_param_##name.next = __tb_params; \
		__tb_params = &__tb_param_##name; \
	} \
	static struct kernel_param __tb_param_##name = { #name, ops, (void *)(arg), type }
#endif
#define module_param_cb(name, ops, arg, mode) __tb_param(name, ops, arg, "")
#define module_param_named(name, variable, type, mode) \
	_Static_assert(sizeof(variable) == sizeof(__tb_type_##type), "the parameter " #name " is not of type " #type); \
	__tb_param(name, &param_ops_##type, &(variable), #type)
#define module_param(name, type, mode) module_param_named(name, name, type, mode)
#define module_param_array(name, type, count, mode) \
	static struct __tb_array __tb_array_##name = { &param_ops_##type, name, ARRAY_SIZE(name), sizeof((name)[0]), (unsigned *)(count) }; \
	__tb_param(name, &__tb_array_ops, &__tb_array_##name, "array of " #type)
#define module_param_string(name, text, size, mode) \
	static struct __tb_array __tb_array_##name = { NULL, text, size }; \
	__tb_param(name, &__tb_string_ops, &__tb_array_##name, "string")

#define __tb_param_type(name, type) \
	typedef type __tb_type_##name; \
	int param_set_##name(const char *text, const struct kernel_param *param); \
	int param_get_##name(char *text, const struct kernel_param *param); \
	extern const struct kernel_param_ops param_ops_##name
__tb_param_type(byte, u8);
__tb_param_type(short, s16);
__tb_param_type(ushort, u16);
__tb_param_type(int, s32);
__tb_param_type(uint, u32);
__tb_param_type(long, s64);
__tb_param_type(ulong, u64);
__tb_param_type(ullong, u64);
__tb_param_type(bool, bool);
__tb_param_type(charp, const char *);
extern const struct kernel_param_ops __tb_array_ops, __tb_string_ops;
int param_set_uint_minmax(const char *text, const struct kernel_param *param, unsigned least, unsigned most);
int kstrtoint(const char *text, unsigned base, int *result);
int kstrtouint(const char *text, unsigned base, unsigned *result);
int kstrtol(const char *text, unsigned base, long *result);
int kstrtoul(const char *text, unsigned base, unsigned long *result);
int kstrtobool(const char *text, bool *result);
#define kstrtou32 kstrtouint

/* A tracepoint is never enabled. */
#define TP_PROTO(...) __VA_ARGS__
#define TRACE_EVENT(name, parameters, ...) \
	static inline void trace_##name(parameters) {} \
	static inline bool trace_##name##_enabled(void) { return false; }

/* There is no BPF to offer functions to, or to ask. */
struct btf_kfunc_id_set {
	struct module *owner;
	const void *set;
};
enum { BPF_PROG_TYPE_STRUCT_OPS, BPF_SOCK_OPS_BASE_RTT };
#define BTF_KFUNCS_START(name) static const char name __maybe_unused;
#define BTF_KFUNCS_END(name)
#define BTF_SET8_START BTF_KFUNCS_START
#define BTF_SET8_END(name)
#define BTF_SET_START BTF_KFUNCS_START
#define BTF_SET_END(name)
#define BTF_ID_FLAGS(...)
#define BTF_ID(...)
#define register_btf_kfunc_id_set(type, set) ((void)(set), 0)
#define tcp_call_bpf(...) (-EPERM)
