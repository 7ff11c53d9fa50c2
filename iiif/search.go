package iiif

import "hatband/adapter/model"

var searchRoutes []route

// searchServices returns the services that search an object's text, if it can have any.
func (*call) searchServices(*model.Object) []any { return nil }
