package iiif

var searchRoutes []route
