"""Programs that use fastsoc through its public interface."""
