description: The network of lab 3, with a host for each of its two users
bottleneck: {rate: 12Mbit, rtt: 40ms, buffer: 500p}
flows: [{name: upload}, {name: call}]
