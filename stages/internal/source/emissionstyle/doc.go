// Package emissionstyle is the stage that generates a stand-in for the Emission set.
//
// It simulates a diesel car on a seeded drive cycle with idling, gear changes and overrun. Its six
// inputs are torque, boost pressure, EGR rate, injection, rail pressure and speed; boost and EGR lag
// their set points. NOx rises steeply with load, falls with EGR, and is read by a slow, delayed, noisy
// sensor. Every channel is scaled to [0, 1].
package emissionstyle
