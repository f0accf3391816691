# The parking lot in ns-2, which TestAParkingLotIsAsNearNS2AsTheManualSays takes its values from.
#   ns parking-lot.tcl MBIT RTT_MS BUFFER_PACKETS SECONDS DropTail|RED SEED NOISE
# The rate, RTT and buffer are each link's. Prints the goodputs in Mbit/s after a fifth
# of the time: of the flow across all three links, and then of the rival on each.
# NOISE is how many UDP flows cross each link in reverse, each at 30% of its rate.
lassign $argv mbit rtt buffer seconds queue seed noise

set sim [new Simulator]
$defaultRNG seed $seed
foreach {name value} {window_ 1000000 windowInit_ 10 packetSize_ 1460 timestamps_ true tcpTick_ 0.001 minrto_ 0.2} {
    Agent/TCP set $name $value
}
# Up to a packet's time of send jitter. It adds half of that to the mean RTT.
Agent/TCP set overhead_ [expr {0.012 / $mbit}]
Agent/TCPSink set ts_echo_rfc1323_ true
foreach {name value} {bytes_ false queue_in_bytes_ false mean_pktsize_ 1500 thresh_ 5 maxthresh_ 15 linterm_ 10 q_weight_ 0.002} {
    Queue/RED set $name $value
}

foreach i {0 1 2 3} { set node($i) [$sim node] }
foreach {left right} {0 1 1 2 2 3} {
    $sim simplex-link $node($left) $node($right) ${mbit}Mb [expr {$rtt / 2.0}]ms $queue
    $sim simplex-link $node($right) $node($left) ${mbit}Mb [expr {$rtt / 2.0}]ms DropTail
    # A limit of n holds n - 1 packets.
    $sim queue-limit $node($left) $node($right) [expr {$buffer + 1}]
    $sim queue-limit $node($right) $node($left) 10000
    for {set i 0} {$i < $noise} {incr i} {
        set udp [new Agent/UDP]
        set null [new Agent/Null]
        $udp set packetSize_ 1500
        $sim attach-agent $node($right) $udp
        $sim attach-agent $node($left) $null
        $sim connect $udp $null
        set source [new Application/Traffic/CBR]
        $source set packetSize_ 1500
        $source set rate_ [expr {0.3 * $mbit}]Mb
        $source set random_ 1
        $source attach-agent $udp
        $sim at 0 "$source start"
    }
}

set starts [new RNG]
$starts seed $seed
foreach {from to} {0 3 0 1 1 2 2 3} {
    set sender [new Agent/TCP/Sack1]
    set sink [new Agent/TCPSink/Sack1]
    $sim attach-agent $node($from) $sender
    $sim attach-agent $node($to) $sink
    $sim connect $sender $sink
    $sim at [$starts uniform 0 0.1] "[$sender attach-app FTP] start"
    lappend senders $sender
}

$sim at [expr {$seconds / 5.0}] {
    foreach sender $senders { set before($sender) [$sender set ack_] }
}
$sim at $seconds {
    foreach sender $senders {
        lappend goodputs [format %.3f [expr {([$sender set ack_] - $before($sender)) * 1448 * 8e-6 / ($seconds * 0.8)}]]
    }
    puts $goodputs
    exit 0
}
$sim run
