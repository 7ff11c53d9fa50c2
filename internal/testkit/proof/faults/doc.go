// Package faults holds the tests that break each kind of write at each of its
// calls to Fedora, crash Fedora, and fill the disk. It is a part of the
// service's tests, not a library.
package faults
