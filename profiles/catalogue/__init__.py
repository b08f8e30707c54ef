"""The catalogue data of the axis families, motors and sensors. Not public: use `axisplate catalogue --json`."""
