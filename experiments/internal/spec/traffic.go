package spec

import (
	"cmp"
	"time"

	"testbed/agents"
)

func (r *resolver) udp(u *UDP, count int, path string) (*agents.UDP, error) {
	mtu := r.scenario.Network.MTU
	udp := &agents.UDP{Rate: u.Rate, PacketSize: cmp.Or(u.PacketSize, mtu), Spacing: cmp.Or(u.Spacing, agents.EvenSpacing)}
	r.udpRate += float64(u.Rate) * float64(count)
	switch {
	case u.Rate == 0:
		return nil, r.errorf(path, "there is no rate; write one, as in udp: {rate: 10Mbit}")
	case udp.PacketSize > mtu:
		return nil, r.errorf(path+".packet_size", "%v is over the MTU, %v; it counts the IP and UDP headers", udp.PacketSize, mtu)
	}
	var err error
	udp.OnFor, udp.OffFor, err = r.spells(u.OnFor, u.OffFor, path)
	return udp, err
}

func (r *resolver) spells(onFor, offFor *TimeVariate, path string) (on, off agents.Variate, err error) {
	if (onFor == nil) != (offFor == nil) {
		return on, off, r.errorf(path, "on_for and off_for need each other; give both, or neither")
	}
	err = cmp.Or(r.seconds(&on, onFor, path+".on_for"), r.seconds(&off, offFor, path+".off_for"))
	if err == nil && onFor != nil && on.Mean < 1e-5 {
		err = r.errorf(path+".on_for", "it is too short; the minimum is 10us")
	}
	return on, off, err
}

func (r *resolver) app(a *App, path string) (app *agents.App, err error) {
	if a.Rate == 0 {
		return nil, r.errorf(path, "there is no rate; write what the sender is given while it is on, as in app: {rate: 5Mbit}")
	}
	app = &agents.App{Rate: a.Rate}
	app.OnFor, app.OffFor, err = r.spells(a.OnFor, a.OffFor, path)
	return app, err
}

func (r *resolver) checkPing(f *FlowEntry, active time.Duration, path string) error {
	switch r.echoes += int64(active / f.Ping); {
	case f.Count > 1:
		return r.errorf(path+".count", "a ping entry cannot have a count; ping more often, or make two entries")
	case r.echoes > MaxSamples:
		return r.errorf(path+".ping", "it makes %d echoes, over the limit of %d; ping less often", r.echoes, MaxSamples)
	}
	return nil
}

// web defaults to the sessions of Feldmann, Gilbert, Huang and Willinger, as
// Zhang, Hasegawa and Murata give them.
func (r *resolver) web(w *Web, active time.Duration, path string) (*agents.Web, error) {
	clients := cmp.Or(w.Clients, 10)
	web := &agents.Web{
		Clients:    clients,
		Pages:      w.Pages,
		SessionGap: agents.Variate{Law: agents.Constant, Mean: active.Seconds() / 10 / float64(clients)},
		PageGap:    agents.Variate{Law: agents.Pareto, Mean: 10, Shape: 2},
		Objects:    agents.Variate{Law: agents.Pareto, Mean: 3, Shape: 1.5},
		ObjectGap:  agents.Variate{Law: agents.Pareto, Mean: 0.5, Shape: 1.5},
		ObjectSize: agents.Variate{Law: agents.Pareto, Mean: 12e3, Shape: 1.2},
	}
	err := cmp.Or(
		r.seconds(&web.SessionGap, w.SessionGap, path+".session_gap"),
		r.seconds(&web.PageGap, w.PageGap, path+".page_gap"),
		r.seconds(&web.ObjectGap, w.ObjectGap, path+".object_gap"))
	if v := w.Objects; v != nil && err == nil {
		web.Objects, err = r.variate(v.Spread, valueOr(v.Mean, -1), path+".objects")
	}
	if v := w.ObjectSize; v != nil && err == nil {
		web.ObjectSize, err = r.variate(v.Spread, float64(valueOr(v.Mean, -1)), path+".object_size")
	}
	return web, err
}

func (r *resolver) seconds(into *agents.Variate, v *TimeVariate, path string) (err error) {
	if v != nil {
		*into, err = r.variate(v.Spread, valueOr(v.Mean, -1).Seconds(), path)
	}
	return err
}

// variate takes a negative mean for one that was not given.
func (r *resolver) variate(s Spread, mean float64, path string) (agents.Variate, error) {
	v := agents.Variate{Law: cmp.Or(s.Distribution, agents.Constant), Mean: mean, Shape: s.Shape}
	switch pareto := v.Law == agents.Pareto || v.Law == agents.ParetoII; {
	case mean < 0:
		return v, r.errorf(path, "there is no mean; add one")
	case pareto && s.Shape == 0:
		return v, r.errorf(path, "%s needs a shape; add one over 1, such as 1.5", v.Law)
	case !pareto && s.Shape != 0:
		return v, r.errorf(path+".shape", "only pareto and pareto2 have a shape; name one of them under distribution")
	}
	return v, nil
}
