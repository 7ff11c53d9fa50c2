// Package outages tests Hatband before a Fedora that is restarted, is not deployed,
// or has a proxy answer in its place. It is a part of the service's tests, not a library.
package outages
