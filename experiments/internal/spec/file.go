// Package spec reads an experiment file, and resolves it into points that an
// engine can run.
package spec

import (
	"time"

	"testbed/agents"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/measure"
)

// File is the experiment file. Its keys are public, and their doc tags make the
// schema and the manual's tables.
type File struct {
	Name        string           `yaml:"name" doc:"names the run directory and the report; default: the file's name"`
	Description string           `yaml:"description" doc:"a line about the experiment"`
	Let         variables        `yaml:"let" doc:"named values: \"$k\" elsewhere in the file stands for let.k"`
	Duration    time.Duration    `yaml:"duration" min:"1ms" max:"168h" doc:"how long each run lasts; default 20s"`
	Warmup      time.Duration    `yaml:"warmup" doc:"time left out of every summary figure; default: a fifth of duration"`
	Interval    *time.Duration   `yaml:"interval" min:"100us" doc:"time between the samples that are saved and plotted; no metric depends on it; default 100ms, or what gives 20 to 1,000 of them"`
	Repeat      int              `yaml:"repeat" min:"1" max:"10000" doc:"runs of each point; default 1"`
	Precision   measure.Fraction `yaml:"precision" doc:"choose warmup, duration and repeat until each goodput is known to this share, and stolen and jain to this amount; those that are given stand"`
	Seed        int64            `yaml:"seed" min:"0" doc:"repetition i, from zero, uses seed+i; default 1"`

	Bottleneck  linkfile.Bottleneck `yaml:"bottleneck" doc:"the link that all flows cross"`
	Bottlenecks []NamedLink         `yaml:"bottlenecks" doc:"in place of bottleneck: a chain of up to 16 links, from left to right"`
	Flows       []FlowEntry         `yaml:"flows" doc:"the traffic; each entry has its own sender host and sink host"`
	Stolen      *Stolen             `yaml:"stolen" doc:"measure bandwidth stolen, with a baseline run beside each run"`
	Windows     map[string]Window   `yaml:"windows" doc:"named spans of time, each with its own metrics: windows.NAME.METRIC"`

	Cases  []Case         `yaml:"cases" doc:"named sets of changes; each is run at every combination of the sweep"`
	Sweep  *document.Node `yaml:"sweep" doc:"a list of values for each path; every combination is a point"`
	Vary   *document.Node `yaml:"vary" doc:"a range LOW..HIGH or a list of choices for each path, which fuzz and reproduce --sensitivity draw from; run uses the plain values"`
	Expect []string       `yaml:"expect" doc:"comparisons of metrics that must hold at every point, else the exit status is 1"`
	Grade  *Grade         `yaml:"grade" doc:"makes the file an assignment, for testbed grade"`
	Paper  *Paper         `yaml:"paper" doc:"published results to compare with, for testbed reproduce"`

	Figures []Figure          `yaml:"figures" doc:"figures of your own, for the report and for report --export"`
	Tables  []Table           `yaml:"tables" doc:"tables of your own, which run prints in place of its usual ones"`
	Labels  map[string]string `yaml:"labels" doc:"the text that those figures and tables show for a case or a swept value"`
}

type variables map[string]*document.Node

// Grade says how submissions are marked.
type Grade struct {
	Score   string        `yaml:"score,short" doc:"an expression of metrics, averaged over the points; higher is better"`
	Failed  *float64      `yaml:"failed" doc:"the score of a point that fails; default: a submission that fails anywhere has no score"`
	Timeout time.Duration `yaml:"timeout" min:"1s" max:"168h" doc:"the real time that one submission may take; default: a minute, and four times the length of its runs"`
}

// NamedLink is one link of a chain.
type NamedLink struct {
	Name string `yaml:"name" doc:"for via, and for its metrics: links.NAME.METRIC; default link1, link2, ..."`
	linkfile.Bottleneck
}

// Case changes several settings at once.
type Case struct {
	Name string         `yaml:"name" doc:"the case's name"`
	Set  *document.Node `yaml:"set" doc:"a value for each path"`
}

// Stolen names the entry whose loss is measured.
type Stolen struct {
	Victim string `yaml:"victim,short" doc:"the name of a TCP entry"`
}

// Window is a span of the run.
type Window struct {
	From time.Duration  `yaml:"from" doc:"its start; default 0s, warm-up or not"`
	To   *time.Duration `yaml:"to" doc:"its end; default: the run's"`
}

// FlowEntry is the traffic between one pair of hosts.
type FlowEntry struct {
	Name   string            `yaml:"name" doc:"letters, digits, _ and -; default: the algorithm's or the transport's name, or udp, web, exec or ping"`
	CC     Algorithm         `yaml:"cc,short" doc:"see testbed list algorithms; or a kernel module's name, or bpf:FILE.o; default cubic"`
	Params map[string]string `yaml:"params" doc:"the algorithm's parameters"`
	Count  int               `yaml:"count" min:"0" max:"10000" doc:"parallel flows; default 1, and 0 leaves the entry out"`

	Start   time.Duration  `yaml:"start" doc:"when the first flow starts; default 0s"`
	Stagger time.Duration  `yaml:"stagger" max:"168h" doc:"time from one flow's start to the next one's; default 0s"`
	Stop    *time.Duration `yaml:"stop" doc:"when the flows stop; default: the run's end"`
	Size    *measure.Bytes `yaml:"size" min:"1" doc:"payload after which each flow ends; default: endless"`

	Direction string   `yaml:"direction" oneof:"forward,reverse" doc:"which way the data goes; default forward, from left to right"`
	Via       []string `yaml:"via" doc:"the links of bottlenecks that the entry crosses, with none skipped; default: all"`

	RTT          *time.Duration   `yaml:"rtt" max:"1h" doc:"this entry's whole base RTT; default: the sum over the links that it crosses"`
	RTTMax       *time.Duration   `yaml:"rtt_max" max:"1h" doc:"spreads the RTTs of the flows or web clients evenly from rtt to this; a lone one keeps rtt"`
	Access       *measure.Rate    `yaml:"access" min:"1Kbit" max:"1000Gbit" doc:"the rate of the sender's own link; default: unlimited"`
	AccessBuffer *linkfile.Buffer `yaml:"access_buffer" doc:"that link's drop-tail buffer; default 1bdp"`

	Stack     agents.Stack  `yaml:"stack" oneof:"auto,kernel,user" doc:"whose TCP runs the flows; default auto"`
	TCP       *TCP          `yaml:"tcp" doc:"TCP's settings apart from congestion control"`
	App       *App          `yaml:"app" doc:"gives each TCP flow only so much to send; default: endless"`
	Ping      time.Duration `yaml:"ping" min:"1ms" max:"1h" doc:"one ICMP echo so often, in place of TCP"`
	UDP       *UDP          `yaml:"udp" doc:"paced datagrams, in place of TCP"`
	Web       *Web          `yaml:"web" doc:"web sessions, in place of bulk transfers"`
	Transport string        `yaml:"transport" doc:"a transport that this program has registered, in place of TCP"`
	Exec      *Exec         `yaml:"exec" doc:"outside programs, in place of our own sender and sink (live only)"`
}

// TCP is the options of TCP.
type TCP struct {
	Recovery      agents.Recovery `yaml:"recovery" oneof:"rack,sack,newreno,reno,tahoe" doc:"how loss is repaired; default rack, which is as Linux does it"`
	DelayedAck    bool            `yaml:"delayed_ack" doc:"acknowledge every second segment; default true"`
	ByteCounting  bool            `yaml:"byte_counting" doc:"grow the window by data acknowledged, not by ACKs; default true"`
	ECN           bool            `yaml:"ecn" doc:"negotiate ECN; default false"`
	Pacing        bool            `yaml:"pacing" doc:"pace even an algorithm that sets no rate; default false"`
	InitialWindow int             `yaml:"initial_window" min:"1" max:"10000" doc:"segments; default 10"`
	MaxWindow     int             `yaml:"max_window" min:"1" max:"4000000" doc:"the receiver's window in segments; default: what the path needs"`
	RateHalving   bool            `yaml:"rate_halving" doc:"in sack, newreno or reno recovery, send for every second ACK, as Linux 2.4 did; default false"`
	Profile       agents.Profile  `yaml:"profile" oneof:"linux,classic" doc:"behave as Linux does, or as the RFCs and papers say, apart from recovery; default linux with rack, and else classic"`

	InitialThreshold int `yaml:"initial_threshold" min:"2" max:"4000000" doc:"the first slow-start threshold, in segments; default: none"`
}

// App is what a TCP sender has to send.
type App struct {
	Rate   measure.Rate `yaml:"rate,short" min:"1Kbit" max:"1000Gbit" doc:"of each flow's payload while on"`
	OnFor  *TimeVariate `yaml:"on_for" doc:"time on, before each time off; default: always on"`
	OffFor *TimeVariate `yaml:"off_for" doc:"time off"`
}

// UDP is a paced stream.
type UDP struct {
	Rate       measure.Rate   `yaml:"rate,short" min:"1bit" max:"1000Gbit" doc:"of each flow while on, in IP bytes"`
	PacketSize measure.Bytes  `yaml:"packet_size" min:"48" doc:"IP bytes; default: the MTU"`
	OnFor      *TimeVariate   `yaml:"on_for" doc:"time on, before each time off; default: always on"`
	OffFor     *TimeVariate   `yaml:"off_for" doc:"time off"`
	Spacing    agents.Spacing `yaml:"spacing" oneof:"constant,uniform,poisson" doc:"how the gaps between datagrams vary; default constant"`
}

// Web is browsing clients.
type Web struct {
	Clients    int           `yaml:"clients,short" min:"1" max:"10000" doc:"default 10"`
	SessionGap *TimeVariate  `yaml:"session_gap" doc:"from one client's start to the next one's; default: spread over a tenth of the entry's time"`
	Pages      int           `yaml:"pages" min:"0" doc:"pages that each client fetches; default: endless"`
	PageGap    *TimeVariate  `yaml:"page_gap" doc:"think time after a page; default pareto, mean 10s, shape 2"`
	Objects    *CountVariate `yaml:"objects" doc:"objects of a page; default pareto, mean 3, shape 1.5"`
	ObjectGap  *TimeVariate  `yaml:"object_gap" doc:"from one object's start to the next one's; default pareto, mean 0.5s, shape 1.5"`
	ObjectSize *SizeVariate  `yaml:"object_size" doc:"default pareto, mean 12KB, shape 1.2"`
}

// Exec is a pair of shell commands.
type Exec struct {
	Sender string `yaml:"sender" doc:"the command to run in the sender host"`
	Sink   string `yaml:"sink" doc:"the command to run, first, in the sink host"`
	Check  string `yaml:"check" doc:"a command to run after both have ended; if it fails, so does the point, as with expect"`
	Qlog   string `yaml:"qlog" doc:"the sender's qlog file, or a pattern such as *.sqlog; it gives the window, the RTT and the losses"`
}

// Spread is how a random quantity varies about its mean.
type Spread struct {
	Distribution agents.Law `yaml:"distribution" oneof:"constant,exponential,pareto,pareto2" doc:"default constant"`
	Shape        float64    `yaml:"shape" min:"1.001" max:"1000" doc:"of pareto and pareto2"`
}

// TimeVariate is a random span of time.
type TimeVariate struct {
	Mean *time.Duration `yaml:"mean,short" max:"168h" doc:"the mean"`
	Spread
}

// SizeVariate is a random amount of data.
type SizeVariate struct {
	Mean *measure.Bytes `yaml:"mean,short" min:"1" max:"1000GB" doc:"the mean"`
	Spread
}

// CountVariate is a random count.
type CountVariate struct {
	Mean *float64 `yaml:"mean,short" min:"1" max:"1000" doc:"the mean"`
	Spread
}
