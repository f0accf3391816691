/*
 * A Linux congestion-control module to start from: Reno with a choice of
 * decrease, which also stops growing while the queue that it sees is long.
 *
 *	testbed run --engine sim --flow ./tcp_mine.c --flow cubic
 *	testbed score ./tcp_mine.c
 *
 * The same file builds for a real kernel, with "obj-m := NAME.o" in a Kbuild file.
 */
#include <linux/module.h>
#include <net/tcp.h>

/* An entry's params set these. */
static unsigned int beta __read_mostly = 512;
module_param(beta, uint, 0644);
MODULE_PARM_DESC(beta, "share of the window kept after a loss, in 1024ths");

static unsigned int max_queue_ms __read_mostly = 200;
module_param(max_queue_ms, uint, 0644);
MODULE_PARM_DESC(max_queue_ms, "queueing delay at which the window stops growing");

/* Each socket has one of these. Its fields are plotted. */
struct mine {
	u32 queue_us;
	u32 reductions;
};

static void mine_init(struct sock *sk)
{
	struct mine *ca = inet_csk_ca(sk);

	ca->queue_us = 0;
	ca->reductions = 0;
}

/* Called for every ACK. */
static void mine_pkts_acked(struct sock *sk, const struct ack_sample *sample)
{
	struct mine *ca = inet_csk_ca(sk);
	u32 least = tcp_min_rtt(tcp_sk(sk));

	if (sample->rtt_us > 0)
		ca->queue_us = max_t(u32, sample->rtt_us, least) - least;
}

/* Called when the window may grow. */
static void mine_cong_avoid(struct sock *sk, u32 ack, u32 acked)
{
	struct mine *ca = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	if (!tcp_is_cwnd_limited(sk) || ca->queue_us / USEC_PER_MSEC >= max_queue_ms)
		return;
	if (tcp_in_slow_start(tp))
		acked = tcp_slow_start(tp, acked);
	if (acked)
		tcp_cong_avoid_ai(tp, tcp_snd_cwnd(tp), acked);
}

/* Called on a loss or a mark. It returns the window to go down to. */
static u32 mine_ssthresh(struct sock *sk)
{
	struct mine *ca = inet_csk_ca(sk);

	ca->reductions++;
	pr_debug("reducing a window of %u\n", tcp_snd_cwnd(tcp_sk(sk))); /* pr_info always prints */
	return max_t(u64, (u64)tcp_snd_cwnd(tcp_sk(sk)) * beta / 1024, 2);
}

static struct tcp_congestion_ops mine __read_mostly = {
	.init		= mine_init,
	.pkts_acked	= mine_pkts_acked,
	.cong_avoid	= mine_cong_avoid,
	.ssthresh	= mine_ssthresh,
	.undo_cwnd	= tcp_reno_undo_cwnd,
	.owner		= THIS_MODULE,
	.name		= "mine",
};

static int __init mine_register(void)
{
	BUILD_BUG_ON(sizeof(struct mine) > ICSK_CA_PRIV_SIZE);
	if (beta > 1024)
		return -ERANGE;
	return tcp_register_congestion_control(&mine);
}

static void __exit mine_unregister(void)
{
	tcp_unregister_congestion_control(&mine);
}

module_init(mine_register);
module_exit(mine_unregister);

MODULE_LICENSE("Dual BSD/GPL"); /* choose your own; a kernel lends its helpers only to one that allows the GPL */
MODULE_DESCRIPTION("Reno with a choice of decrease and a bound on the queue");
