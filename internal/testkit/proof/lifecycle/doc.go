// Package lifecycle holds tests alone. They take items and containers through random
// life cycles, by several roles and protocols, and compare the server with a small model
// after each step. It is a part of the service's tests, not a library.
package lifecycle
