/* Reno, which reports what it sees, and at its first loss makes the mistake that a parameter names. */
#include <linux/hashtable.h>
#include <linux/module.h>
#include <net/tcp.h>

static char *mistake = "";
static int zero, four = 4, steps[3], step_count;
static unsigned long big;
static unsigned char small;
static bool loud;
module_param(mistake, charp, 0);
module_param(zero, int, 0);
module_param(four, int, 0);
module_param_array(steps, int, &step_count, 0);
module_param(big, ulong, 0);
module_param(small, byte, 0);
module_param(loud, bool, 0);

struct probe {
	s16 negative;
	u32 low:3, high:9;
	u64 wide;
	struct { u8 seven; } inner;
	struct minmax most;
	u32 table[4];
};

struct item {
	int key;
	struct list_head list;
	struct hlist_node node;
	struct rcu_head rcu;
};

static void forget(struct rcu_head *head)
{
	struct item *item = container_of(head, struct item, rcu);

	pr_info("freed %d\n", item->key);
	kfree(item);
}

static u32 first_power_above(u32 n)
{
	u32 power = 1;

	while (1)
		if ((power *= 2) > n)
			return power;
}

static void try_the_library(void)
{
	static DEFINE_HASHTABLE(table, 1);
	LIST_HEAD(list);
	struct item *item, *next;
	struct tm date;
	int key, order = 0, sum = 0;

	for (key = 1; key <= 4; key++) {
		item = kzalloc(sizeof(*item), GFP_KERNEL);
		item->key = key;
		list_add_tail(&item->list, &list);
		hash_add(table, &item->node, key);
	}
	list_for_each_entry_safe(item, next, &list, list)
		if (item->key == 2) {
			list_del(&item->list);
			hash_del(&item->node);
			call_rcu(&item->rcu, forget);
		}
	list_for_each_entry_reverse(item, &list, list)
		order = 10 * order + item->key;
	hash_for_each(table, key, item, node)
		sum += item->key;
	time64_to_tm(1709210096, 0, &date);
	pr_info("order %d, sum %d, date %ld-%02d-%02d %d:%d:%d\n", order, sum, date.tm_year + 1900, date.tm_mon + 1, date.tm_mday,
		date.tm_hour, date.tm_min, date.tm_sec);
	pr_info("long %lu, root %lu, power %u\n", 1UL << (36 + four), int_sqrt(big), first_power_above(100 + zero));
}

static void probe_init(struct sock *sk)
{
	struct probe *ca = inet_csk_ca(sk);

	*ca = (struct probe){ .negative = -5, .low = 6, .high = 300, .wide = 1ULL << 40, .inner.seven = 7 };
	minmax_reset(&ca->most, 1, 99);
	pr_info("params %lu %u %d, %d steps to %d\n", big, small, loud, step_count, steps[max(step_count - 1, 0)]);
	try_the_library();
}

static u32 recurse(u32 n) { return zero == 1 ? n : 1 + recurse(n + 1) / four; }

static u32 probe_ssthresh(struct sock *sk)
{
	struct probe *ca = inet_csk_ca(sk);
	volatile u32 *block = kmalloc(4 * sizeof(u32), GFP_ATOMIC);
	static u32 global[4];
	u32 *volatile pointer = NULL;

	pr_info("loss %u\n", get_random_u32());
#define IF(name) if (!strcmp(mistake, name))
	IF("divide") return four / zero;
	IF("div64") return div64_u64(big, zero);
	IF("nil") *pointer = 1;
	IF("wild") *(pointer + 0x30000000) = 1;
	IF("array") ca->table[four] = 1;
	IF("heap") block[four] = 1;
	IF("global") pointer = global, pointer[four] = 1;
	IF("private") memset(ca, 0, 1000 * four);
	IF("while") while (!zero) {}
	IF("for") for (;;) {}
	IF("goto") { again: if (!zero) goto again; }
	IF("recurse") return recurse(0);
	IF("bug") BUG_ON(four > 3);
	IF("helper") tcp_cong_avoid_ai(tcp_sk(sk), zero, 1);
	IF("window") tcp_snd_cwnd_set(tcp_sk(sk), zero);
	kfree((void *)block);
	IF("freed") return block[0];
	IF("twice") kfree((void *)block);
	return tcp_reno_ssthresh(sk);
}

static struct tcp_congestion_ops probe = {
	.name = "probe",
	.init = probe_init,
	.ssthresh = probe_ssthresh,
	.cong_avoid = tcp_reno_cong_avoid,
	.undo_cwnd = tcp_reno_undo_cwnd,
};

static int __init probe_register(void) { return tcp_register_congestion_control(&probe); }
module_init(probe_register);
