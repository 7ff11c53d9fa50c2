package iiif

var imageRoutes []route
