# ns-2's side of TestRecoveryAgreesWithNS2:
#   ns scripts/recovery.tcl tahoe|reno|newreno|sack RTT_IN_MS 16,30
# It sends 100 segments, drops the packets of those numbers (the SYN is 1), and prints
# the time-outs, the milliseconds until all had arrived, and the segments sent again.
lassign $argv kind rtt drops
set ns [new Simulator]
set log [file tempfile path]
$ns trace-all $log
set a [$ns node]
set b [$ns node]
$ns duplex-link $a $b 0.8Mb [expr {$rtt / 2}]ms DropTail
$ns queue-limit $a $b 100
set loss [new ErrorModel/List]
$loss droplist [lmap n [split $drops ,] {expr {$n - 1}}]
$loss drop-target [new Agent/Null]
$ns link-lossmodel $loss $a $b

set tcp [new Agent/[dict get {tahoe TCP reno TCP/Reno newreno TCP/Newreno sack TCP/Sack1} $kind]]
set sink [new Agent/[expr {$kind eq "sack" ? "TCPSink/Sack1" : "TCPSink"}]]
$tcp set window_ 1000
$tcp set windowInit_ 1
$tcp set packetSize_ 960
# Our least time-out, and the paper's Reno, which may fast-retransmit twice in a window.
$tcp set minrto_ [expr {($rtt + 210) / 1000.0}]
$tcp set bugFix_ [expr {$kind ne "reno"}]
$ns attach-agent $a $tcp
$ns attach-agent $b $sink
$ns connect $tcp $sink

proc finish {} {
	global ns log path tcp
	$ns flush-trace
	seek $log 0
	set again {}
	foreach line [split [read $log] \n] {
		lassign $line what time - - type - - - - - seq
		if {$type ne "tcp"} continue
		if {$what eq "+" && [incr sent($seq)] > 1} {lappend again [expr {$seq - 1}]}
		if {$what eq "r" && [incr got($seq)] == 1} {set last $time}
	}
	file delete $path
	puts "[$tcp set nrexmit_] [expr {round($last * 1000)}] $again"
	exit
}
$ns at 0 "$tcp advance 100"
$ns at 20 finish
$ns run
