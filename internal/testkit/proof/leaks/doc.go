// Package leaks holds tests alone. They plant markers in all that is not public, walk
// every route of every protocol, and look for the markers in what strangers are sent.
// It is a part of the service's tests, not a library.
package leaks
