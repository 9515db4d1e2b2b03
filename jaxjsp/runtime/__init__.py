"""The machine: devices, hosts, CPU and memory limits, compile caches and signals. It knows no shop."""
