package console

var viewerRoutes []route
