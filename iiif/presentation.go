package iiif

var presentationRoutes []route
