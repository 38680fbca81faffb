"""The benchmark's sections, in the order in which they run."""
from sections import crowd, durability, latency, live, memory, quality, settings, speed, tls

SECTIONS = {
    "speed": speed.measure_speed,
    "shapes": speed.measure_shapes,
    "short": speed.measure_short,
    "memory": memory.measure_memory,
    "scale": memory.measure_scale,
    "round-trip": latency.measure_round_trip,
    "hub-trip": latency.measure_hub_trip,
    "beside": latency.measure_beside,
    "connections": crowd.measure_connections,
    "soak": crowd.measure_soak,
    "blocks": settings.measure_blocks,
    "linger": settings.measure_linger,
    "alternating": latency.measure_alternating,
    "paper": settings.measure_paper,
    "durable": durability.measure_durable,
    "writes": crowd.measure_writes,
    "disk": durability.measure_disk,
    "live": live.measure_live,
    "tls": tls.measure_tls,
    "maximize": quality.measure_maximize,
    "improve": quality.measure_improve,
    "improve-cost": quality.measure_improve_cost,
    "share": quality.measure_share,
}
