/*
 * Stand-ins for the socket and the congestion-control interface of Linux 6.12.
 * A field is here only if the glue keeps it true, and is const unless the sender
 * heeds a change. So a module that needs more does not compile.
 */
#pragma once
#include "list.h"
#include "module.h"

#ifdef __TB_GLUE
#define __tb_kept
#else
#define __tb_kept const
#endif

#define TCP_INFINITE_SSTHRESH 0x7fffffff
#define TCP_INIT_CWND 10
#define TCP_CA_NAME_MAX 16
#define TCP_TS_HZ 1000
#define TCP_RTO_MIN (HZ / 5U)
#define TCP_RTO_MAX (HZ * 120U)
#define TCP_MSS_DEFAULT 536U
#define TCP_MIN_MSS 88U
#define TCP_FASTRETRANS_THRESH 3
#define MAX_TCP_WINDOW 32767U
#define MAX_TCP_HEADER 320
#define GSO_LEGACY_MAX_SIZE 65536U
#define GSO_MAX_SIZE (8 * 65535U)
#define ICSK_CA_PRIV_SIZE __TB_PRIVATE_SIZE
#define AF_INET 2
#define AF_INET6 10
#define TCP_CONG_NON_RESTRICTED 1
#define TCP_CONG_NEEDS_ECN 2
#define TCP_ECN_OK 1
#define TCP_ECN_MODE_RFC3168 TCP_ECN_OK
#define TCP_ECN_QUEUE_CWR 2
#define TCP_ECN_DEMAND_CWR 4
#define TCP_ECN_SEEN 8

enum { TCP_ESTABLISHED = 1, TCP_SYN_SENT, TCP_SYN_RECV, TCP_FIN_WAIT1, TCP_FIN_WAIT2, TCP_TIME_WAIT, TCP_CLOSE, TCP_CLOSE_WAIT,
	TCP_LAST_ACK, TCP_LISTEN, TCP_CLOSING };
enum sk_pacing { SK_PACING_NONE, SK_PACING_NEEDED, SK_PACING_FQ };
enum tcp_ca_state { TCP_CA_Open, TCP_CA_Disorder, TCP_CA_CWR, TCP_CA_Recovery, TCP_CA_Loss };
enum { TCPF_CA_Open = 1, TCPF_CA_Disorder = 2, TCPF_CA_CWR = 4, TCPF_CA_Recovery = 8, TCPF_CA_Loss = 16 };
enum tcp_ca_event { CA_EVENT_TX_START, CA_EVENT_CWND_RESTART, CA_EVENT_COMPLETE_CWR, CA_EVENT_LOSS,
	CA_EVENT_ECN_NO_CE, CA_EVENT_ECN_IS_CE };
enum tcp_ca_ack_event_flags { CA_ACK_SLOWPATH = 1, CA_ACK_WIN_UPDATE = 2, CA_ACK_ECE = 4 };
enum { ICSK_ACK_SCHED = 1, ICSK_ACK_TIMER = 2, ICSK_ACK_NOW = 16 };

/* The best, second best and third best of a sliding window (Kathleen Nichols's filter). */
struct minmax_sample {
	u32 t, v;
};
struct minmax {
	struct minmax_sample s[3];
};
u32 minmax_reset(struct minmax *m, u32 time, u32 value);
u32 minmax_running_max(struct minmax *m, u32 span, u32 time, u32 value);
u32 minmax_running_min(struct minmax *m, u32 span, u32 time, u32 value);
static inline u32 minmax_get(const struct minmax *m) { return m->s[0].v; }

struct net {
	struct netns_ipv4 {
		int sysctl_tcp_min_tso_segs, sysctl_tcp_pacing_ss_ratio, sysctl_tcp_pacing_ca_ratio, sysctl_tcp_reordering;
		u8 sysctl_tcp_slow_start_after_idle;
	} ipv4;
};
extern const struct net init_net;
#define sock_net(sk) ((void)(sk), &init_net)

struct sock {
	unsigned long sk_pacing_rate, sk_max_pacing_rate; /* bytes a second */
	u32 sk_pacing_status;
	u8 sk_pacing_shift;
	__tb_kept u8 sk_state;
	__tb_kept u16 sk_gso_max_segs;
	__tb_kept u32 sk_gso_max_size, sk_mark;
	__tb_kept struct sock_common {
		u32 skc_rcv_saddr, skc_daddr;
		u16 skc_family, skc_num, skc_dport;
	} __sk_common;
};
#define sk_rcv_saddr __sk_common.skc_rcv_saddr
#define sk_daddr __sk_common.skc_daddr
#define sk_family __sk_common.skc_family
#define sk_num __sk_common.skc_num
#define sk_dport __sk_common.skc_dport

struct inet_sock {
	struct sock sk;
	__tb_kept u32 inet_saddr, inet_daddr;
	__tb_kept u16 inet_sport, inet_dport, inet_num;
};

struct inet_connection_sock {
	struct inet_sock icsk_inet;
	const struct tcp_congestion_ops *icsk_ca_ops;
	__tb_kept u32 icsk_rto;
	__tb_kept u8 icsk_ca_state, icsk_retransmits;
	struct icsk_ack { u8 pending; } icsk_ack; /* for a receiver of data, which this end is not */
	u64 icsk_ca_priv[ICSK_CA_PRIV_SIZE / sizeof(u64)];
	u64 __tb_fence[4];
};

struct tcp_sock {
	struct inet_connection_sock inet_conn;
	u32 snd_cwnd, snd_ssthresh, snd_cwnd_cnt, snd_cwnd_clamp, snd_cwnd_stamp, prior_cwnd, prior_ssthresh, app_limited;
	u8 ecn_flags;

	__tb_kept bool is_cwnd_limited, is_sack_reneg, rate_app_limited;
	__tb_kept u32 snd_una, snd_nxt, snd_wnd, write_seq, high_seq, rcv_nxt, mss_cache, advmss;
	__tb_kept u32 packets_out, sacked_out, lost_out, retrans_out, max_packets_out, reordering, prr_delivered, prr_out;
	__tb_kept u32 delivered, delivered_ce, lost, total_retrans, data_segs_out, dsack_dups;
	__tb_kept u32 srtt_us, mdev_us, rttvar_us; /* eight times the RTT, and four times its deviation */
	__tb_kept u32 lsndtime, rcv_tstamp, rate_delivered, rate_interval_us;
	__tb_kept u64 bytes_acked, bytes_sent, bytes_retrans;
	__tb_kept u64 tcp_mstamp, delivered_mstamp, first_tx_mstamp, tcp_clock_cache, tcp_wstamp_ns;
	__tb_kept struct minmax rtt_min;
	__tb_kept struct tcp_options_received {
		u32 rcv_tsval, rcv_tsecr, mss_clamp;
		bool saw_tstamp, tstamp_ok, sack_ok;
	} rx_opt;

	struct sk_buff {
		struct tcp_skb_cb { u32 seq, end_seq; } __tb_control;
		u32 len;
	} __tb_unsent;
};

struct ack_sample {
	u32 pkts_acked;
	s32 rtt_us;
	u32 in_flight;
};

struct rate_sample {
	long interval_us, rtt_us;
	u64 prior_mstamp;
	s32 delivered, delivered_ce, losses;
	u32 prior_delivered, prior_delivered_ce, snd_interval_us, rcv_interval_us, acked_sacked, prior_in_flight, last_end_seq;
	bool is_app_limited, is_retrans, is_ack_delayed;
};

/* What get_info reports to ss. */
enum { INET_DIAG_VEGASINFO = 3, INET_DIAG_DCTCPINFO = 9, INET_DIAG_BBRINFO = 16 };
union tcp_cc_info {
	struct tcpvegas_info { u32 tcpv_enabled, tcpv_rttcnt, tcpv_rtt, tcpv_minrtt; } vegas;
	struct tcp_dctcp_info { u16 dctcp_enabled, dctcp_ce_state; u32 dctcp_alpha, dctcp_ab_ecn, dctcp_ab_tot; } dctcp;
	struct tcp_bbr_info { u32 bbr_bw_lo, bbr_bw_hi, bbr_min_rtt, bbr_pacing_gain, bbr_cwnd_gain; } bbr;
};

struct tcp_congestion_ops {
	char name[TCP_CA_NAME_MAX];
	u32 flags;
	/* It takes (sk, ack, flag, sample), or before Linux 6.10 (sk, sample). The host finds out which. */
	void *cong_control;
	void (*init)(struct sock *sk);
	void (*release)(struct sock *sk);
	u32 (*ssthresh)(struct sock *sk);
	u32 (*undo_cwnd)(struct sock *sk);
	void (*cong_avoid)(struct sock *sk, u32 ack, u32 acked);
	void (*set_state)(struct sock *sk, u8 state);
	void (*cwnd_event)(struct sock *sk, enum tcp_ca_event event);
	void (*cwnd_event_tx_start)(struct sock *sk); /* takes the place of CA_EVENT_TX_START from Linux 7.1 */
	void (*in_ack_event)(struct sock *sk, u32 flags);
	void (*pkts_acked)(struct sock *sk, const struct ack_sample *sample);

	/* These have nothing to act on: segments leave one by one, from an ample buffer, and there is no ss. */
	u32 (*min_tso_segs)(struct sock *sk);
	u32 (*tso_segs_goal)(struct sock *sk);
	u32 (*sndbuf_expand)(struct sock *sk);
	size_t (*get_info)(struct sock *sk, u32 ext, int *attribute, union tcp_cc_info *info);
	struct module *owner;
};
int tcp_register_congestion_control(struct tcp_congestion_ops *ops);
static inline void tcp_unregister_congestion_control(struct tcp_congestion_ops *ops) {}

static inline struct tcp_sock *tcp_sk(const struct sock *sk) { return (struct tcp_sock *)sk; }
static inline struct inet_sock *inet_sk(const struct sock *sk) { return (struct inet_sock *)sk; }
static inline struct inet_connection_sock *inet_csk(const struct sock *sk) { return (struct inet_connection_sock *)sk; }
static inline void *inet_csk_ca(const struct sock *sk) { return inet_csk(sk)->icsk_ca_priv; }

static inline bool before(u32 a, u32 b) { return (s32)(a - b) < 0; }
static inline bool after(u32 a, u32 b) { return before(b, a); }
static inline bool between(u32 n, u32 low, u32 high) { return n - low <= high - low; }

#define tcp_jiffies32 ((u32)jiffies)
#define tcp_clock_ns ktime_get_ns
#define tcp_clock_us() (__tb_clock / NSEC_PER_USEC)
#define tcp_clock_ms() (__tb_clock / NSEC_PER_MSEC)
static inline u32 tcp_stamp_us_delta(u64 later, u64 earlier) { return (s64)(later - earlier) > 0 ? later - earlier : 0; }
static inline u32 tcp_time_stamp_ms(const struct tcp_sock *tp) { return tp->tcp_mstamp / USEC_PER_MSEC; }
#define tcp_time_stamp_ts tcp_time_stamp_ms
/* Until Linux 4.13 this was a count of jiffies, as TCP's timestamps were, and from then until 6.7 a function. */
extern u32 tcp_time_stamp;
#define tcp_time_stamp(tp) tcp_time_stamp_ms(tp)

/* A window that Linux would warn of is noted, to name its line if it is still there when the sender looks. */
void __tb_note_window(const char *file, int line);
static inline void __tb_set_window(struct tcp_sock *tp, u32 window, const char *file, int line)
{
	if ((s32)window <= 0 && (s32)tp->snd_cwnd > 0)
		__tb_note_window(file, line);
	tp->snd_cwnd = window;
}
#define tcp_snd_cwnd_set(tp, window) __tb_set_window(tp, window, __FILE__, __LINE__)
static inline u32 tcp_snd_cwnd(const struct tcp_sock *tp) { return tp->snd_cwnd; }
static inline u32 tcp_min_rtt(const struct tcp_sock *tp) { return minmax_get(&tp->rtt_min); }
static inline u32 tcp_wnd_end(const struct tcp_sock *tp) { return tp->snd_una + tp->snd_wnd; }
static inline u32 tcp_left_out(const struct tcp_sock *tp) { return tp->sacked_out + tp->lost_out; }
static inline u32 tcp_packets_in_flight(const struct tcp_sock *tp) { return tp->packets_out + tp->retrans_out - tcp_left_out(tp); }
static inline bool tcp_is_sack(const struct tcp_sock *tp) { return tp->rx_opt.sack_ok; }
static inline bool tcp_is_reno(const struct tcp_sock *tp) { return !tcp_is_sack(tp); }
static inline bool tcp_ecn_mode_any(const struct tcp_sock *tp) { return tp->ecn_flags & TCP_ECN_OK; }
#define tcp_ecn_mode_rfc3168 tcp_ecn_mode_any
static inline bool tcp_needs_internal_pacing(const struct sock *sk) { return sk->sk_pacing_status == SK_PACING_NEEDED; }
static inline bool tcp_in_slow_start(const struct tcp_sock *tp) { return tp->snd_cwnd < tp->snd_ssthresh; }
static inline bool tcp_in_initial_slowstart(const struct tcp_sock *tp) { return tp->snd_ssthresh >= TCP_INFINITE_SSTHRESH; }
static inline u32 tcp_current_mss(const struct sock *sk) { return tcp_sk(sk)->mss_cache; }
static inline int tcp_mss_to_mtu(const struct sock *sk, int mss) { return mss + 52; }
static inline u32 tcp_tso_autosize(const struct sock *sk, u32 mss, int least)
{
	return max_t(u32, min_t(u64, sk->sk_pacing_rate >> sk->sk_pacing_shift, sk->sk_gso_max_size - 1 - MAX_TCP_HEADER) / mss, least);
}
static inline bool tcp_in_cwnd_reduction(const struct sock *sk)
{
	return inet_csk(sk)->icsk_ca_state == TCP_CA_CWR || inet_csk(sk)->icsk_ca_state == TCP_CA_Recovery;
}
/* In slow start a window may be twice what was used (RFC 2861). */
static inline bool tcp_is_cwnd_limited(const struct sock *sk)
{
	const struct tcp_sock *tp = tcp_sk(sk);

	return tp->is_cwnd_limited || (tcp_in_slow_start(tp) && tp->snd_cwnd < 2 * tp->max_packets_out);
}

/* The next segment to send, if the application has supplied one. */
#define TCP_SKB_CB(skb) (&(skb)->__tb_control)
static inline struct sk_buff *tcp_send_head(const struct sock *sk)
{
	struct tcp_sock *tp = tcp_sk(sk);

	if (tp->write_seq == tp->snd_nxt)
		return NULL;
	tp->__tb_unsent = (struct sk_buff){ .len = tp->mss_cache, .__tb_control = { tp->snd_nxt, tp->snd_nxt + tp->mss_cache } };
	return &tp->__tb_unsent;
}

u32 tcp_current_ssthresh(const struct sock *sk);
u32 tcp_slow_start(struct tcp_sock *tp, u32 acked);
void tcp_cong_avoid_ai(struct tcp_sock *tp, u32 per_segment, u32 acked);
void tcp_reno_cong_avoid(struct sock *sk, u32 ack, u32 acked);
u32 tcp_reno_ssthresh(struct sock *sk);
u32 tcp_reno_undo_cwnd(struct sock *sk);
void tcp_enter_cwr(struct sock *sk);

/* These have nothing to act on: counters for netstat, a receiver's ACKs, and the choice among paths. */
#define NET_INC_STATS(net, counter) ((void)(net))
#define NET_ADD_STATS(net, counter, amount) ((void)(net), (void)(amount))
#define __NET_INC_STATS NET_INC_STATS
#define __tcp_send_ack(sk, ...) ((void)(sk))
#define tcp_send_ack __tcp_send_ack
#define INET_ECN_dontxmit(sk) ((void)(sk))
#define TCP_PLB_SCALE 8
struct tcp_plb_state {
	u32 __tb_unused[2];
};
#define tcp_plb_init(sk, plb, ...) ((void)(plb))
#define tcp_plb_update_state tcp_plb_init
#define tcp_plb_update_state_upon_rto tcp_plb_init
#define tcp_plb_check_rehash tcp_plb_init
