package cc

// Sources and notes that several algorithms share.
const (
	cho   = "Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product Networks, 2006"
	jain  = "Jain, LTCP-RC: RTT Compensation Technique to Scale High-Speed Protocol in High RTT Links, 2005"
	tan   = "Tan, Song, Sridharan and Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered Network Links"
	zhang = "Zhang, Hasegawa and Murata, Performance Analysis and Improvement of HighSpeed TCP with TailDrop/RED Routers"

	describedByCho = "Based only on the description in Cho (2006), not on the authors' paper or code."
)
