package console

var crawlerRoutes []route
