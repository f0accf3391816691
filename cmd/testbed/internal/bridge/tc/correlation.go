package tc

import (
	"math/rand/v2"

	"testbed/emulate"
	"testbed/measure"
)

// asDrawn gives the share and the correlation that a chance comes to in Linux. netem
// compares the probability with a running average of uniform draws, which weights the
// last by the correlation. An average is seldom extreme, so a small share shrinks.
func asDrawn(c emulate.Chance) emulate.Chance {
	const draws = 50000
	p, rho := float64(c.Probability), float64(c.Correlation)
	if p == 0 || p == 1 || rho == 0 || rho == 1 {
		return c
	}
	random, last := rand.New(rand.NewPCG(1, 1)), 0.5
	var share, hits, again float64
	for range draws {
		next := min(1, max(0, (p-rho*last)/(1-rho))) // the chance for the next packet
		if share += next / draws; last < p {
			hits, again = hits+1, again+next
		}
		last = rho*last + (1-rho)*random.Float64()
	}
	drawn := emulate.Chance{Probability: measure.Fraction(min(1, share))}
	if hits > 0 && share < 1 {
		drawn.Correlation = measure.Fraction(min(1, max(0, (again/hits-share)/(1-share))))
	}
	return drawn
}
