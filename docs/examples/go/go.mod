module example.org/lab

go 1.26.0
