/* Stand-ins for the kernel's linked lists and hash tables. */
#pragma once
#include "base.h"

/* A list is a ring that includes its head. */
struct list_head {
	struct list_head *next, *prev;
};
#define LIST_HEAD_INIT(name) { &(name), &(name) }
#define LIST_HEAD(name) struct list_head name = LIST_HEAD_INIT(name)
static inline void INIT_LIST_HEAD(struct list_head *head) { head->next = head->prev = head; }
static inline bool list_empty(const struct list_head *head) { return head->next == head; }
static inline void list_add(struct list_head *item, struct list_head *after)
{
	*item = (struct list_head){ after->next, after };
	after->next = item->next->prev = item;
}
static inline void list_add_tail(struct list_head *item, struct list_head *head) { list_add(item, head->prev); }
static inline void list_del(struct list_head *item) { item->next->prev = item->prev, item->prev->next = item->next; }
static inline void list_del_init(struct list_head *item) { list_del(item), INIT_LIST_HEAD(item); }
#define list_entry container_of
#define list_first_entry(head, type, member) list_entry((head)->next, type, member)
#define list_last_entry(head, type, member) list_entry((head)->prev, type, member)
#define list_next_entry(at, member) list_first_entry(&(at)->member, typeof(*(at)), member)
#define list_prev_entry(at, member) list_last_entry(&(at)->member, typeof(*(at)), member)
#define list_for_each(at, head) for (at = (head)->next; at != (head); at = at->next)
#define list_for_each_safe(at, ahead, head) for (at = (head)->next; ahead = at->next, at != (head); at = ahead)
#define list_for_each_entry(at, head, member) \
	for (at = list_first_entry(head, typeof(*at), member); &at->member != (head); at = list_next_entry(at, member))
#define list_for_each_entry_reverse(at, head, member) \
	for (at = list_last_entry(head, typeof(*at), member); &at->member != (head); at = list_prev_entry(at, member))
#define list_for_each_entry_safe(at, ahead, head, member) \
	for (at = list_first_entry(head, typeof(*at), member); ahead = list_next_entry(at, member), &at->member != (head); at = ahead)

/* A bucket is a chain that ends in NULL. Each node knows the pointer that leads to it. */
struct hlist_node {
	struct hlist_node *next, **pprev;
};
struct hlist_head {
	struct hlist_node *first;
};
static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *bucket)
{
	*node = (struct hlist_node){ bucket->first, &bucket->first };
	if (node->next)
		node->next->pprev = &node->next;
	bucket->first = node;
}
static inline void hlist_del(struct hlist_node *node)
{
	if (node->pprev && (*node->pprev = node->next))
		node->next->pprev = node->pprev;
	node->pprev = NULL;
}
#define __tb_holder(node, at, member) ((node) ? container_of(node, typeof(*at), member) : NULL)
#define hlist_for_each_entry(at, bucket, member) \
	for (at = __tb_holder((bucket)->first, at, member); at; at = __tb_holder(at->member.next, at, member))
#define hlist_for_each_entry_safe(at, ahead, bucket, member) \
	for (at = __tb_holder((bucket)->first, at, member); at && (ahead = at->member.next, true); at = __tb_holder(ahead, at, member))

/* Which bucket a key falls in differs from Linux. */
#define DEFINE_HASHTABLE(name, bits) struct hlist_head name[1 << (bits)]
#define DECLARE_HASHTABLE DEFINE_HASHTABLE
#define __tb_bucket(table, key) (&(table)[((u64)(key) * 0x9e3779b97f4a7c15 >> 32) % ARRAY_SIZE(table)])
#define __tb_buckets(table, i, at) for (i = 0, at = NULL; !at && i < ARRAY_SIZE(table); i++)
#define hash_init(table) memset(table, 0, sizeof(table))
#define hash_add(table, node, key) hlist_add_head(node, __tb_bucket(table, key))
#define hash_del hlist_del
#define hash_for_each(table, i, at, member) __tb_buckets(table, i, at) hlist_for_each_entry(at, &(table)[i], member)
#define hash_for_each_safe(table, i, ahead, at, member) __tb_buckets(table, i, at) hlist_for_each_entry_safe(at, ahead, &(table)[i], member)
#define hash_for_each_possible(table, at, member, key) hlist_for_each_entry(at, __tb_bucket(table, key), member)

/* What RCU puts off is done before the next callback. */
struct rcu_head {
	struct rcu_head *next;
	void (*func)(struct rcu_head *head);
};
void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head));
#define rcu_read_lock barrier
#define rcu_read_unlock barrier
#define rcu_barrier barrier
#define synchronize_rcu barrier
#define rcu_dereference READ_ONCE
#define rcu_assign_pointer WRITE_ONCE
#define list_add_rcu list_add
#define list_del_rcu list_del
#define list_for_each_entry_rcu list_for_each_entry
#define hash_add_rcu hash_add
#define hash_del_rcu hash_del
#define hash_for_each_rcu hash_for_each
#define hash_for_each_possible_rcu hash_for_each_possible
