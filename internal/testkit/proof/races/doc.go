// Package races holds tests alone. Concurrent clients on mixed protocols change the
// same objects, and porcupine checks that what they saw could have happened one request
// at a time. It is a part of the service's tests, not a library.
package races
