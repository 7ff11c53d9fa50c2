// Package manual holds tests alone. They keep the code and the pages of the manual in
// step: the layers, the tests that are named, and the links. It is a part of the
// Hatband service, not a library.
package manual
