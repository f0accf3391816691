/*
 * The glue between the sender and a module. The sender finds losses and moves
 * between states; this file turns each report of that into the fields and
 * callbacks that Linux would give, in Linux's order.
 */
#include "glue.h"
#include "report.h" /* written by the build, from the Go types */

#define UPTIME (1000 * NSEC_PER_SEC)
#define MIN_RTT_SPAN (300 * HZ)

/* The bits of cong_control's flag. Linux keeps their names private. */
enum { WIN_UPDATE = 0x2, DATA_ACKED = 0x4, RETRANS_ACKED = 0x8, DATA_SACKED = 0x20, ECE = 0x40, SLOWPATH = 0x100,
	UNA_ADVANCED = 0x400, DSACKING = 0x800 };

struct flow {
	struct tcp_sock tp;
	u64 chance;
	u32 peer_clock; /* how far the receiver's timestamps are ahead */
	u32 flags;      /* of the ACK being handled */
	s32 rtt_us;     /* its sample, or -1 */
};

/* The host reads and writes this in place. Its twin is in instance.go. */
static struct {
	struct report report;
	u32 params;     /* the list of them */
	u32 private_at; /* where a flow has the module's struct */
	u32 callback;   /* the one running, or that left a wrong window */
	u32 control;    /* cong_control */
	u32 old_control; /* set by the host: it has the signature from before Linux 6.10 */
	u32 needs_ecn;
} shared;
static struct report *const r = &shared.report;

int __tb_fuel;
u64 jiffies, __tb_clock, *__tb_chance;
u32 tcp_time_stamp;
struct kernel_param *__tb_params;
const struct net init_net = { { .sysctl_tcp_min_tso_segs = 2, .sysctl_tcp_pacing_ss_ratio = 200, .sysctl_tcp_pacing_ca_ratio = 120,
	.sysctl_tcp_reordering = TCP_FASTRETRANS_THRESH, .sysctl_tcp_slow_start_after_idle = 1 } };

static struct tcp_congestion_ops *registered;
static struct {
	void *callback;
	const char *file;
	int line;
} culprit; /* of a window that cannot be used */

void __tb_note_window(const char *file, int line) { culprit.file = file, culprit.line = line; }

static void check_window(const struct tcp_sock *tp, void *callback)
{
	if ((s32)tp->snd_cwnd > 0)
		culprit.callback = NULL, culprit.file = NULL;
	else if (!culprit.callback)
		culprit.callback = callback;
}

#define OPS(sk) (inet_csk(sk)->icsk_ca_ops)
#define STATE(sk) (inet_csk(sk)->icsk_ca_state)
#define ASK(sk, member, ...) (shared.callback = (u32)OPS(sk)->member, OPS(sk)->member(sk, ##__VA_ARGS__))
#define TELL(sk, member, ...) (OPS(sk)->member ? ASK(sk, member, ##__VA_ARGS__), check_window(tcp_sk(sk), OPS(sk)->member) : (void)0)

static void set_clock(s64 now)
{
	__tb_fuel = FUEL;
	__tb_clock = UPTIME + now;
	tcp_time_stamp = jiffies = __tb_clock / (NSEC_PER_SEC / HZ);
}

static u64 micros(s64 time) { return (u64)(UPTIME + time) / NSEC_PER_USEC; }

/* The build sets this in a module that reads the clock of Linux 4.12 and before. */
__attribute__((weak)) bool __tb_old_stamps;

static u32 timestamp(u64 ms) { return __tb_old_stamps ? ms / (MSEC_PER_SEC / HZ) : ms; }

/* Reno (RFC 5681), counting the segments that an ACK covers (RFC 3465). */

u32 tcp_slow_start(struct tcp_sock *tp, u32 acked)
{
	u32 grown = min(tp->snd_cwnd + acked, tp->snd_ssthresh), left = acked - (grown - tp->snd_cwnd);

	tp->snd_cwnd = min(grown, tp->snd_cwnd_clamp);
	return left;
}

/* Credit that was earned at a higher price buys one segment at most. */
void tcp_cong_avoid_ai(struct tcp_sock *tp, u32 per_segment, u32 acked)
{
	bool saved = tp->snd_cwnd_cnt >= per_segment;
	u32 credit = acked + (saved ? 0 : tp->snd_cwnd_cnt);

	if (!per_segment)
		__tb_fail("division by zero: the second argument of tcp_cong_avoid_ai is 0");
	tp->snd_cwnd = min(tp->snd_cwnd + saved + credit / per_segment, tp->snd_cwnd_clamp);
	tp->snd_cwnd_cnt = credit % per_segment;
}

void tcp_reno_cong_avoid(struct sock *sk, u32 ack, u32 acked)
{
	struct tcp_sock *tp = tcp_sk(sk);

	if (tcp_is_cwnd_limited(sk) && (!tcp_in_slow_start(tp) || (acked = tcp_slow_start(tp, acked))))
		tcp_cong_avoid_ai(tp, tp->snd_cwnd, acked);
}

u32 tcp_reno_ssthresh(struct sock *sk) { return max(tcp_sk(sk)->snd_cwnd / 2, 2U); }
u32 tcp_reno_undo_cwnd(struct sock *sk) { return max(tcp_sk(sk)->snd_cwnd, tcp_sk(sk)->prior_cwnd); }

/* Outside a reduction, three quarters of the window are worth regaining (RFC 2861). */
u32 tcp_current_ssthresh(const struct sock *sk)
{
	const struct tcp_sock *tp = tcp_sk(sk);

	return max(tp->snd_ssthresh, tcp_in_cwnd_reduction(sk) ? 0 : tp->snd_cwnd / 2 + tp->snd_cwnd / 4);
}

/* Linux keeps this to itself, but the kernels patched for BBRplus lend it. */
__attribute__((weak)) bool tcp_snd_wnd_test(const struct tcp_sock *tp, const struct sk_buff *skb, unsigned mss)
{
	return !after(TCP_SKB_CB(skb)->seq + min(skb->len, mss), tcp_wnd_end(tp));
}

/* States. */

static void set_state(struct sock *sk, u8 state)
{
	TELL(sk, set_state, state);
	STATE(sk) = state;
}

static void reduce(struct sock *sk)
{
	struct tcp_sock *tp = tcp_sk(sk);

	tp->high_seq = tp->snd_nxt;
	tp->prior_cwnd = tp->snd_cwnd;
	tp->snd_cwnd_cnt = tp->prr_delivered = tp->prr_out = 0;
	tp->snd_ssthresh = ASK(sk, ssthresh);
	check_window(tp, OPS(sk)->ssthresh);
	if (!tp->snd_ssthresh && !OPS(sk)->cong_control)
		__tb_fail("ssthresh returned 0, which would become the window");
}

void tcp_enter_cwr(struct sock *sk)
{
	tcp_sk(sk)->prior_ssthresh = 0;
	if (STATE(sk) < TCP_CA_CWR) {
		reduce(sk);
		set_state(sk, TCP_CA_CWR);
	}
}

static void enter_recovery(struct sock *sk, struct flow *f)
{
	f->tp.prior_ssthresh = 0;
	if (!tcp_in_cwnd_reduction(sk)) {
		if (!(f->flags & ECE))
			f->tp.prior_ssthresh = tcp_current_ssthresh(sk);
		reduce(sk);
	}
	set_state(sk, TCP_CA_Recovery);
}

static void time_out(struct sock *sk, struct tcp_sock *tp)
{
	if (r->Event == Timeout) {
		tp->prior_ssthresh = tcp_current_ssthresh(sk);
		tp->prior_cwnd = tp->snd_cwnd;
		tp->snd_ssthresh = ASK(sk, ssthresh);
		TELL(sk, cwnd_event, CA_EVENT_LOSS);
	}
	tp->snd_cwnd = tcp_packets_in_flight(tp) + 1;
	tp->snd_cwnd_cnt = 0;
	set_state(sk, TCP_CA_Loss);
	tp->high_seq = tp->snd_nxt;
}

/* follow enters the state that the sender is in. */
static void follow(struct sock *sk, struct flow *f)
{
	u8 calm = r->Disordered ? TCP_CA_Disorder : TCP_CA_Open;

	if (r->State == Recovery && STATE(sk) != TCP_CA_Recovery)
		enter_recovery(sk, f);
	else if (r->State == CWR && STATE(sk) < TCP_CA_CWR)
		tcp_enter_cwr(sk);
	else if (r->State == Open && STATE(sk) < TCP_CA_CWR && STATE(sk) != calm)
		set_state(sk, calm);
}

/* reopen ends a congestion event. One that was undone keeps its window. */
static void reopen(struct sock *sk, struct tcp_sock *tp, bool undone)
{
	u8 state = STATE(sk);

	if (state == TCP_CA_Recovery || state == TCP_CA_Loss)
		set_state(sk, TCP_CA_Open);
	if ((state == TCP_CA_Recovery || state == TCP_CA_CWR) && !OPS(sk)->cong_control) {
		if (!undone && tp->snd_ssthresh < TCP_INFINITE_SSTHRESH)
			tp->snd_cwnd = tp->snd_ssthresh;
		TELL(sk, cwnd_event, CA_EVENT_COMPLETE_CWR);
	}
	if (state == TCP_CA_CWR)
		set_state(sk, TCP_CA_Open);
}

static void undo(struct sock *sk, struct tcp_sock *tp)
{
	if (tp->prior_ssthresh) {
		tp->snd_cwnd = ASK(sk, undo_cwnd);
		check_window(tp, OPS(sk)->undo_cwnd);
		tp->snd_ssthresh = max(tp->snd_ssthresh, tp->prior_ssthresh);
	}
	if (STATE(sk) == TCP_CA_Recovery && before(tp->snd_una, tp->high_seq))
		set_state(sk, r->Disordered ? TCP_CA_Disorder : TCP_CA_Open);
	else
		reopen(sk, tp, true);
}

/* ACKs. */

static void hear(struct sock *sk, struct flow *f)
{
	struct tcp_sock *tp = &f->tp;

	f->flags = (r->Acked ? DATA_ACKED | UNA_ADVANCED | WIN_UPDATE : 0) | (r->Acked && r->Resent ? RETRANS_ACKED : 0) |
		   (r->NewlySacked ? DATA_SACKED : 0) | (r->Marked ? ECE : 0) | (r->Unpredicted ? SLOWPATH : 0) |
		   (r->Duplicate ? DSACKING : 0);
	f->rtt_us = r->RTT ? max(1UL, (u64)r->RTT / NSEC_PER_USEC) : -1;
	if (r->Marked)
		tp->prior_ssthresh = 0;
	if (r->Old)
		return;
	tp->rcv_tstamp = jiffies;
	if ((tp->rx_opt.saw_tstamp = r->Echo >= 0)) {
		tp->rx_opt.rcv_tsecr = timestamp(micros(r->Echo) / USEC_PER_MSEC);
		tp->rx_opt.rcv_tsval = timestamp(r->Stamp) + f->peer_clock;
	}
	if (f->rtt_us > 0)
		minmax_running_min(&tp->rtt_min, MIN_RTT_SPAN, jiffies, f->rtt_us);
	if (!r->Idle) {
		struct ack_sample sample = { r->Acked, f->rtt_us, tp->mss_cache * (r->Sampled ? (u32)(r->Delivered - r->PriorDelivered) : tp->delivered) };

		TELL(sk, pkts_acked, &sample);
	}
	TELL(sk, in_ack_event, (r->Unpredicted ? CA_ACK_SLOWPATH : 0) | (r->Acked ? CA_ACK_WIN_UPDATE : 0) | (r->Marked ? CA_ACK_ECE : 0));
}

/* This follows draft-cheng-iccrg-delivery-rate-estimation. */
static struct rate_sample sample_rate(struct flow *f)
{
	struct tcp_sock *tp = &f->tp;
	struct rate_sample rs = { .delivered = -1, .interval_us = -1, .rtt_us = f->rtt_us, .losses = r->NewlyLost,
		.acked_sacked = r->NewlyDelivered, .prior_in_flight = r->PriorInFlight };

	if (!r->Sampled)
		return rs;
	rs.prior_mstamp = micros(r->PriorDeliveredAt);
	rs.prior_delivered = r->PriorDelivered + 1;
	rs.prior_delivered_ce = r->PriorMarks;
	rs.delivered = tp->delivered - rs.prior_delivered;
	rs.delivered_ce = tp->delivered_ce - rs.prior_delivered_ce;
	rs.is_app_limited = r->WasLimited;
	rs.is_retrans = r->Resent;
	rs.last_end_seq = 1 + r->NewestEnd * tp->mss_cache;
	rs.snd_interval_us = (u64)r->SendInterval / NSEC_PER_USEC;
	rs.rcv_interval_us = (u64)(r->Now - r->PriorDeliveredAt) / NSEC_PER_USEC;
	if (max(rs.snd_interval_us, rs.rcv_interval_us) < tcp_min_rtt(tp))
		return rs;
	rs.interval_us = max(rs.snd_interval_us, rs.rcv_interval_us);
	if (!rs.is_app_limited || (u64)rs.delivered * tp->rate_interval_us >= (u64)tp->rate_delivered * rs.interval_us)
		tp->rate_delivered = rs.delivered, tp->rate_interval_us = rs.interval_us, tp->rate_app_limited = rs.is_app_limited;
	return rs;
}

/* The ratios are those of tcp_pacing_ss_ratio and tcp_pacing_ca_ratio. */
static void set_usual_rate(struct sock *sk, const struct tcp_sock *tp)
{
	u64 percent = tp->snd_cwnd < tp->snd_ssthresh / 2 ? 200 : 120;
	u64 rate = 8 * USEC_PER_SEC / 100 * percent * tp->mss_cache * max(tp->snd_cwnd, tp->packets_out) / max(tp->srtt_us, 1U);

	sk->sk_pacing_rate = min(rate, sk->sk_max_pacing_rate);
}

static void control(struct sock *sk, struct flow *f)
{
	struct tcp_sock *tp = &f->tp;
	void *callback = OPS(sk)->cong_control;

	follow(sk, f);
	if (r->Old || r->Idle)
		return;
	struct rate_sample rs = sample_rate(f);

	if (callback) {
		shared.callback = (u32)callback;
		if (shared.old_control)
			((void (*)(struct sock *, const struct rate_sample *))callback)(sk, &rs);
		else
			((void (*)(struct sock *, u32, int, const struct rate_sample *))callback)(sk, tp->snd_una, f->flags, &rs);
		check_window(tp, callback);
		return;
	}
	/* Segments beyond a hole earn growth only on a path that reorders. */
	if (!tcp_in_cwnd_reduction(sk) && f->flags & (tp->reordering > TCP_FASTRETRANS_THRESH ? DATA_ACKED | DATA_SACKED : DATA_ACKED)) {
		TELL(sk, cong_avoid, tp->snd_una, r->NewlyDelivered);
		tp->snd_cwnd_stamp = jiffies;
	}
	set_usual_rate(sk, tp);
}

/* Linux counts bytes, and the SYN as one of them and as a segment delivered. */
static void refresh(struct sock *sk, struct tcp_sock *tp)
{
	u32 mss = tp->mss_cache;

	tp->snd_cwnd = r->Window;
	tp->snd_ssthresh = r->Threshold;
	tp->app_limited = r->LimitedUntil;
	tp->bytes_acked = 1 + r->Una * mss;
	tp->snd_una = tp->bytes_acked;
	tp->snd_nxt = 1 + r->Next * mss;
	tp->write_seq = tp->snd_nxt + r->Unsent * mss;
	tp->snd_wnd = r->PeerWindow * mss;
	tp->packets_out = r->Next - r->Una;
	tp->sacked_out = r->Sacked;
	tp->retrans_out = r->Repairs;
	tp->lost_out = tp->packets_out - r->Sacked - r->InFlight + r->Repairs;
	tp->is_cwnd_limited = r->WindowFull;
	tp->max_packets_out = r->MostInFlight;
	tp->reordering = r->Reordering;
	tp->prr_delivered = r->PRRDelivered;
	tp->prr_out = r->PRROut;
	tp->delivered = 1 + r->Delivered;
	tp->delivered_ce = r->Marks;
	tp->lost = r->Lost;
	tp->dsack_dups = r->Duplicates;
	tp->data_segs_out = r->Sent;
	tp->total_retrans = r->Sent - r->Next;
	tp->bytes_sent = r->Sent * mss;
	tp->bytes_retrans = (r->Sent - r->Next) * mss;
	tp->srtt_us = 8 * (u64)r->SRTT / NSEC_PER_USEC;
	tp->mdev_us = 4 * (u64)r->RTTVar / NSEC_PER_USEC;
	tp->rttvar_us = max(tp->mdev_us, jiffies_to_usecs(TCP_RTO_MIN));
	tp->lsndtime = (u64)(UPTIME + r->SentAt) / (NSEC_PER_SEC / HZ);
	tp->tcp_clock_cache = __tb_clock;
	tp->tcp_mstamp = micros(r->Now);
	tp->tcp_wstamp_ns = UPTIME + r->Release;
	tp->delivered_mstamp = micros(r->DeliveredAt);
	tp->first_tx_mstamp = micros(r->FirstSentAt);
	inet_csk(sk)->icsk_rto = DIV_ROUND_UP((u64)r->RTO, NSEC_PER_SEC / HZ);
	inet_csk(sk)->icsk_retransmits = r->Timeouts;
}

static void start(struct sock *sk, struct flow *f)
{
	struct tcp_sock *tp = &f->tp;

	tp->ecn_flags = r->ECN ? TCP_ECN_OK : 0;
	tp->rx_opt.tstamp_ok = true;
	tp->rx_opt.sack_ok = r->SACK;
	tp->snd_cwnd_stamp = tp->rcv_tstamp = jiffies;
	f->peer_clock = get_random_u32();
	minmax_reset(&tp->rtt_min, jiffies, tp->srtt_us / 8);
	sk->sk_pacing_status = r->Paced ? SK_PACING_NEEDED : SK_PACING_NONE;
	if (!registered->cong_control)
		set_usual_rate(sk, tp);
	TELL(sk, init);
}

/* What the host calls. */

EXPORT("handle") void handle(struct flow *f)
{
	struct sock *sk = (struct sock *)f;
	struct tcp_sock *tp = &f->tp;

	set_clock(r->Now);
	__tb_chance = &f->chance;
	if (__tb_put_off)
		__tb_end_grace();
	refresh(sk, tp);
	switch (r->Event) {
	case Start:
		start(sk, f);
		break;
	case Heard:
		hear(sk, f);
		break;
	case PlainAck:
		hear(sk, f);
		fallthrough;
	case Answered:
		control(sk, f);
		f->flags = 0;
		break;
	case Congested:
		follow(sk, f);
		break;
	case Timeout:
	case RepeatedTimeout:
		time_out(sk, tp);
		break;
	case Recovered:
		reopen(sk, tp, false);
		break;
	case Undone:
		undo(sk, tp);
		break;
	case Resumed:
		if (OPS(sk)->cwnd_event_tx_start)
			TELL(sk, cwnd_event_tx_start);
		else
			TELL(sk, cwnd_event, CA_EVENT_TX_START);
		break;
	case Restarted:
		TELL(sk, cwnd_event, CA_EVENT_CWND_RESTART);
		break;
	case Stop:
		TELL(sk, release);
		kfree(f);
		return;
	}
	if ((s32)tp->snd_cwnd <= 0) {
		shared.callback = (u32)(culprit.callback ?: OPS(sk)->ssthresh);
		__tb_fail_at(culprit.file, culprit.line, "the window was set to %u segments; it must be from 1 to 2147483647",
			     __tb_args(tp->snd_cwnd));
	}
	r->Window = tp->snd_cwnd;
	r->Threshold = tp->snd_ssthresh;
	r->LimitedUntil = tp->app_limited;
	r->Reducing = tcp_in_cwnd_reduction(sk);
	r->Controls = OPS(sk)->cong_control != NULL;
	r->Paced = sk->sk_pacing_status != SK_PACING_NONE;
	r->PacingRate = sk->sk_pacing_rate > S64_MAX ? 0 : sk->sk_pacing_rate;
}

/* The addresses are for a module that prints them, or tells flows apart by them. */
EXPORT("connect") struct flow *connect(u32 mss, u64 seed)
{
	static u32 count;
	struct flow *f = (__tb_fuel = FUEL, kmalloc(sizeof(*f), GFP_KERNEL));
	u16 from = 32768 + count++ % 32768, to = 5201;
	u32 source = htonl(0x0a000001), sink = htonl(0x0a000002);

	if (!f)
		return NULL;
	f->chance = seed;
	f->tp.inet_conn.icsk_inet = (struct inet_sock){
		.sk = { .sk_pacing_rate = U64_MAX, .sk_max_pacing_rate = U64_MAX, .sk_pacing_shift = 10, .sk_state = TCP_ESTABLISHED,
			.sk_family = AF_INET, .sk_gso_max_segs = 1, .sk_gso_max_size = GSO_LEGACY_MAX_SIZE - 1 - MAX_TCP_HEADER,
			.sk_num = from, .sk_dport = htons(to), .sk_rcv_saddr = source, .sk_daddr = sink },
		.inet_saddr = source, .inet_daddr = sink, .inet_sport = htons(from), .inet_dport = htons(to), .inet_num = from };
	f->tp.inet_conn.icsk_ca_ops = registered;
	f->tp.mss_cache = f->tp.advmss = mss;
	f->tp.rx_opt.mss_clamp = mss + 12; /* with the room of the timestamps */
	f->tp.snd_cwnd_clamp = U32_MAX;
	f->tp.rcv_nxt = 1;
	__tb_fence(f->tp.inet_conn.__tb_fence, sizeof(f->tp.inet_conn.__tb_fence));
	return f;
}

int tcp_register_congestion_control(struct tcp_congestion_ops *ops)
{
	const char *lacks = !ops->ssthresh ? "ssthresh" : !ops->undo_cwnd ? "undo_cwnd" :
			    !ops->cong_avoid && !ops->cong_control ? "cong_avoid or cong_control" : NULL;

	if (lacks)
		__tb_fail("%.16s has no %s, which Linux requires", (u32)ops->name, (u32)lacks);
	if (registered)
		__tb_fail("it registers both %.16s and %.16s; a file must hold one algorithm", (u32)registered->name, (u32)ops->name);
	registered = ops;
	shared.control = (u32)ops->cong_control;
	shared.needs_ecn = ops->flags & TCP_CONG_NEEDS_ECN;
	return 0;
}

void __wasm_call_ctors(void);
__attribute__((weak)) int init_module(void);

EXPORT("boot") void *boot(u64 seed)
{
	static u64 chance;

	chance = seed, __tb_chance = &chance;
	set_clock(0);
	__tb_start_memory();
	__wasm_call_ctors();
	shared.params = (u32)__tb_params;
	shared.private_at = offsetof(struct inet_connection_sock, icsk_ca_priv);
	return &shared;
}

EXPORT("allocate") void *allocate(u32 size) { return kmalloc(size, GFP_KERNEL); }

EXPORT("set") int set(const struct kernel_param *param, const char *text) { return param->ops->set ? param->ops->set(text, param) : -EPERM; }

EXPORT("insert") void insert(void)
{
	if (!init_module)
		__tb_fail("it has no module_init; a module registers its tcp_congestion_ops there");
	shared.callback = (u32)init_module;
	__tb_fuel = 20 * FUEL; /* it may fill tables */
	int error = init_module();

	if (error < 0)
		__tb_fail("the module's init function failed with error %d; check its params", error);
	if (!registered)
		__tb_fail("the module's init function did not call tcp_register_congestion_control");
}
